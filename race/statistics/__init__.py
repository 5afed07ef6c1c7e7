"""Statistical tests for comparing stochastic optimisers (thesis, chapter 3)."""
