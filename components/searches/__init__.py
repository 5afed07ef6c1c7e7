"""Metaheuristics that improve one solution. None of them names a problem."""
