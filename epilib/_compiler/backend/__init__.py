"""Every use of numba's private interface is in this folder. Look here first when a new numba breaks something."""
