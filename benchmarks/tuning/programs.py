"""Two real programs to tune, with their true defaults. They need `highspy` and `pyvrp`.

Costs count work or quality rather than seconds, so that they compare between machines.
PyVRP is the held-out target: no design decision may rest on it.
"""

from functools import cache

import numpy as np

from slsrace.spaces import Boolean, Categorical, Integer, Real, Space

_HEURISTICS = {
    "feasibility_jump": True,
    "rens": True,
    "rins": True,
    "root_reduced_cost": True,
    "shifting": False,
    "zi_round": False,
}
HIGHS_SPACE = Space(
    Categorical("presolve", ["choose", "off"], default="choose"),
    Boolean("mip_allow_restart", default=True),
    Boolean("mip_allow_cut_separation_at_nodes", default=True),
    Boolean("mip_detect_symmetry", default=True),
    *(Boolean(f"mip_heuristic_run_{name}", default=on) for name, on in _HEURISTICS.items()),
    Real("mip_heuristic_effort", 0.0, 1.0, default=0.05),
    Integer("mip_lp_age_limit", 1, 100, log=True, default=10),
    Integer("mip_pool_age_limit", 1, 1000, log=True, default=30),
    Integer("mip_pool_soft_limit", 1, 100_000, log=True, default=10_000),
    Integer("mip_pscost_minreliable", 0, 16, default=8),
    Categorical("simplex_dual_edge_weight_strategy", [-1, 0, 1, 2], default=-1),
    Categorical("simplex_scale_strategy", [0, 2, 3, 4], default=2),
)
_ITEMS, _SACKS = 12, 3


def highs(config, instance, seed):
    """The simplex iterations that HiGHS takes to solve a multidimensional knapsack."""
    import highspy

    rng = np.random.default_rng(instance)
    weights = rng.integers(1, 100, (_SACKS, _ITEMS)).astype(float)
    profits = np.round(weights.mean(axis=0) + 50 * rng.random(_ITEMS))
    items = np.arange(_ITEMS, dtype=np.int32)
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "random_seed": seed, **config}.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value!r}")
    solver.addVars(_ITEMS, np.zeros(_ITEMS), np.ones(_ITEMS))
    solver.changeColsCost(_ITEMS, items, -profits)
    solver.changeColsIntegrality(_ITEMS, items, np.ones(_ITEMS, dtype=np.uint8))
    for row in weights:
        solver.addRow(-np.inf, row.sum() // 2, _ITEMS, items, row)
    solver.run()
    return solver.getInfo().simplex_iteration_count + 1.0


_OPERATORS = {
    "Relocate2": True,
    "Relocate3": False,
    "Swap11": True,
    "Swap21": True,
    "Swap22": True,
    "Swap31": False,
    "SwapTails": True,
}
PYVRP_SPACE = Space(
    Integer("history_length", 1, 1000, log=True, default=300),
    Boolean("exhaustive_on_best", default=True),
    Integer("solutions_between_updates", 1, 1000, log=True, default=500),
    Real("penalty_increase", 1.0, 5.0, default=1.5),
    Real("penalty_decrease", 0.1, 1.0, default=0.9),
    Real("target_feasible", 0.0, 1.0, default=0.65),
    Real("max_penalty", 10.0, 1e5, log=True, default=1e5),
    Integer("num_neighbours", 2, 50, log=True, default=50),
    Boolean("symmetric_proximity", default=True),
    Integer("min_perturbations", 1, 10, default=1),
    Integer("max_perturbations", 10, 40, default=25),
    *(Boolean(name, default=on) for name, on in _OPERATORS.items()),
)
_CLIENTS, _CAPACITY, _MOVES = 60, 50, 150_000


@cache
def _deliveries(instance):
    """A capacitated routing problem, and the radial lower bound on its routes' length."""
    import pyvrp

    rng = np.random.default_rng(instance)
    places = rng.integers(0, 1000, (_CLIENTS + 1, 2))
    demands = rng.integers(1, 11, _CLIENTS)
    distances = np.round(np.linalg.norm(places[:, None] - places, axis=2)).astype(int)
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in places.tolist()],
        [pyvrp.Client(place, delivery=[demand]) for place, demand in enumerate(demands.tolist(), start=1)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(12, capacity=[_CAPACITY])],
        [distances],
        [np.zeros_like(distances)],
    )
    return data, 2 * distances[0, 1:] @ demands / _CAPACITY


def routing(config, instance, seed):
    """How far PyVRP's routes exceed a lower bound, after a fixed number of moves has been costed."""
    import pyvrp
    from pyvrp import search

    def part(*names):
        return {name: config[name] for name in names}

    data, bound = _deliveries(instance)
    rng = pyvrp.RandomNumberGenerator(seed=seed)
    nearby = search.NeighbourhoodParams(**part("num_neighbours", "symmetric_proximity"))
    kicks = search.PerturbationParams(**part("min_perturbations", "max_perturbations"))
    descent = search.LocalSearch(
        data, rng, search.compute_neighbours(data, nearby), search.PerturbationManager(kicks)
    )
    for name in ["Relocate1", *(name for name in _OPERATORS if config[name])]:
        descent.add_operator(getattr(search, name)(data))
    moves = 0

    def counted_descent(*arguments, **options):
        nonlocal moves
        solution = descent(*arguments, **options)
        moves += descent.statistics.num_moves + _CLIENTS
        return solution

    updates = part("solutions_between_updates", "penalty_increase", "penalty_decrease", "target_feasible")
    prices = pyvrp.PenaltyParams(**updates, max_penalty=config["max_penalty"])
    penalties = pyvrp.PenaltyManager(prices.midpoint_penalties(data), prices)
    start = counted_descent(pyvrp.Solution.make_random(data, rng), penalties.max_cost_evaluator(), True)
    acceptance = pyvrp.IteratedLocalSearchParams(**part("history_length", "exhaustive_on_best"))
    solver = pyvrp.IteratedLocalSearch(data, penalties, counted_descent, start, acceptance)
    best = solver.run(lambda cost: moves >= _MOVES, collect_stats=False).best
    return (best.distance() if best.is_feasible() else 2 * best.distance()) - bound
