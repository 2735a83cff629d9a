"""Each release has a version of its own, so that a notebook can tell whether the installed epilib is new enough."""

__version__ = "0.2.0"

EARLIER_VERSIONS = ("0.1.0",)  # notebooks name their wheels, so the website serves these for good
