"""One HTML page that explains a race. It has no scripts, and needs no network."""

from slsrace.race.report.page import write_report

__all__ = ["write_report"]
