"""What a race runs: Python functions, commands and irace runners."""
