"""What a race raises. Bad input is a plain ValueError."""


class RaceError(RuntimeError):
    """The race could not go on: every run failed, say, or the disk is full. Finished runs are kept."""
