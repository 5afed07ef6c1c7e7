"""What a race hands over: its summary and its exports."""
