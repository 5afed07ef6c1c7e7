"""The surrogate model, which predicts a configuration's cost from all runs so far."""
