"""`python -m slsrace.race` is the `race` command."""

from slsrace.race.cli import main

if __name__ == "__main__":
    main()
