"""Scenarios: what to race, from Python, TOML or irace files."""
