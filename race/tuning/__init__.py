"""Races from Python: `tune` makes the runs itself, and a `Race` leaves them to its caller."""

from slsrace.race.tuning.ask_tell import Race, Run
from slsrace.race.tuning.result import TuneResult
from slsrace.race.tuning.tuner import tune

__all__ = ["Race", "Run", "TuneResult", "tune"]
