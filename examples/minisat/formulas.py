"""Writes random 3-SAT formulas beside this file.

They have a few more clauses than can be satisfied. The time to prove that depends on the solver's settings,
where the time to find a solution is mostly luck.
"""

import argparse
import random
from pathlib import Path

CLAUSES_PER_VARIABLE = 4.6


def formula(variables, rng):
    clauses = round(CLAUSES_PER_VARIABLE * variables)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        literals = [variable * rng.choice((-1, 1)) for variable in rng.sample(range(1, variables + 1), 3)]
        lines.append(" ".join(map(str, [*literals, 0])))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=190)
    variables = parser.parse_args().variables
    for role in ("train", "test"):
        folder = Path(__file__).parent / "formulas" / role
        folder.mkdir(parents=True, exist_ok=True)
        for number in range(1, 51):
            (folder / f"{number:02}.cnf").write_text(formula(variables, random.Random(f"{role} {number}")))
