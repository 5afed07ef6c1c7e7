"""Whole algorithms, which decide when to construct and when to search. None of them names a problem."""
