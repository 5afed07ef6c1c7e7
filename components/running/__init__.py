"""Putting components to work: finding problems, solving, racing, and checking neighbourhoods."""
