"""What components are, how they are registered, and the design space that follows from the registry."""
