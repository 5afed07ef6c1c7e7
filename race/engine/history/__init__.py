"""What a race has planned and measured."""
