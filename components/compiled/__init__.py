"""What compiled code stands on: decorators, the disk cache, random numbers and byte vectors."""
