"""The error for a block that is declared or assembled wrongly."""


class BlockError(ValueError):
    """A block cannot be registered, built or run. The message names the block and the value."""
