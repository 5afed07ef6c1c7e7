"""Reading and writing plain text: durations, documents, numbers and words."""
