"""One family of random models for each solver, small enough to solve in a fraction of a second."""

import itertools
from pathlib import Path

import numpy as np


def facility_location(rng: np.random.Generator, path: Path, sites: int = 10, customers: int = 20) -> None:
    """Capacitated facility location in the unit square, as an MPS file."""
    import highspy

    demands = rng.integers(5, 36, customers)
    capacities = rng.integers(10, 161, sites)
    fixed_costs = (rng.integers(100, 111, sites) * np.sqrt(capacities) + rng.integers(0, 91, sites)).round()
    capacities = (capacities * 3 * demands.sum() / capacities.sum()).round()
    distances = np.linalg.norm(rng.random((customers, 1, 2)) - rng.random((1, sites, 2)), axis=2)
    highs = highspy.Highs()
    highs.silent()
    is_open = highs.addBinaries(sites, obj=fixed_costs.tolist())
    costs = (10 * distances * demands[:, None]).round(2)
    shares = highs.addVariables(customers, sites, ub=1, obj=costs.ravel().tolist())
    for customer in range(customers):
        highs.addConstr(shares[customer].sum() == 1)
    for site in range(sites):
        highs.addConstr((shares[:, site] * demands).sum() <= capacities[site] * is_open[site])
    highs.writeModel(str(path))


def job_shop(rng: np.random.Generator, path: Path, jobs: int = 8, machines: int = 8) -> None:
    """The least makespan of a job shop with durations from 1 to 99, as a CpModelProto."""
    from ortools.sat.python import cp_model

    durations = rng.integers(1, 100, (jobs, machines)).tolist()
    horizon = sum(map(sum, durations))
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, horizon, "")
    tasks = [[] for _ in range(machines)]
    for job in range(jobs):
        ready = 0
        for machine in rng.permutation(machines).tolist():
            start = model.new_int_var(0, horizon, "")
            model.add(start >= ready)
            tasks[machine].append(model.new_fixed_size_interval_var(start, durations[job][machine], ""))
            ready = start + durations[job][machine]
        model.add(makespan >= ready)
    for intervals in tasks:
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    model.export_to_file(str(path))


def graph_colouring(rng: np.random.Generator, path: Path, vertices: int = 92, colours: int = 4) -> None:
    """Whether a random graph just above the threshold of colourability has a colouring, as DIMACS CNF."""
    pairs = list(itertools.combinations(range(vertices), 2))
    edges = [pairs[index] for index in rng.choice(len(pairs), round(4.5 * vertices), replace=False)]
    has = np.arange(1, vertices * colours + 1).reshape(vertices, colours).tolist()
    clauses = [*has, *([-has[u][colour], -has[v][colour]] for u, v in edges for colour in range(colours))]
    lines = [
        f"p cnf {vertices * colours} {len(clauses)}",
        *(" ".join(map(str, [*one, 0])) for one in clauses),
    ]
    path.write_text("\n".join(lines) + "\n")
