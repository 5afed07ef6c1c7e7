"""The inner loops of local search, generic over the type of a neighbourhood's moves."""
