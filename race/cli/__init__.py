"""The `race` command. It alone joins the packages, and imports each only when a command needs it."""

from slsrace.race.cli.app import main

__all__ = ["main"]
