"""What a race shows while it runs."""
