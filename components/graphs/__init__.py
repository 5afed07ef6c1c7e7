"""What graph colouring and set T-colouring share. Neither of the two imports the other."""
