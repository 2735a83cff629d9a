"""The error and the warning that are epilib's own."""


class ModelError(ValueError):
    """A model's function cannot be compiled. The message gives the line and the reason."""


class NegativePeopleWarning(RuntimeWarning):
    """A compartment fell below zero, as it does under mass action once beta * I exceeds 1."""
