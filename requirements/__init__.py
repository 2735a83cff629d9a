"""What run.py installs, and at which versions."""
