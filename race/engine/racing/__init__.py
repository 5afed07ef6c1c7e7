"""F-race: the candidates that run on the same blocks, and the tests that drop them."""
