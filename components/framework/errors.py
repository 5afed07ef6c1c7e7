"""The error for a component that is declared or assembled wrongly."""


class BlockError(ValueError):
    """A component cannot be registered, built or run. The message names the component and the value."""
