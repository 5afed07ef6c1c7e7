"""Solvers that are tuned without a wrapper or a space of your own, and the protocol for adding one."""

from slsrace.race.solvers.solver import Clock, Solver, find_solver, solver_names

__all__ = ["Clock", "Solver", "find_solver", "solver_names"]
