"""The race folder: one SQLite file that holds everything needed to resume or explain a race."""
