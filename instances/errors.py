"""The error for an instance or solution that cannot be used."""


class InstanceError(ValueError):
    """An instance or a solution is malformed. The message names the file, line and value."""
