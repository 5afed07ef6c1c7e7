"""The plain checker, against the competitions' checkers and against counts made by hand."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from slsrace.instances import InstanceError
from slsrace.instances.timetabling import (
    Instance,
    Timetable,
    check,
    find_obstacles,
    generate,
    list_violations,
)


def tiny(**changes):
    """Student 0 attends events 0 to 3, and student 1 events 0 and 4. Only room 1 has event 2's feature."""
    instance = Instance(
        capacities=[1, 2],
        attends=[[1, 1, 1, 1, 0], [1, 0, 0, 0, 1]],
        room_features=[[0], [1]],
        event_features=[[0], [0], [1], [0], [0]],
    )
    return replace(instance, **changes)


def test_race_verify_agrees_with_the_competitions_checkers(shared, cli):
    with (shared / "reference" / "checker-verdicts.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 10
    for row in rows:
        solution, instance = shared / "data" / "solutions" / row.pop("solution"), row.pop("instance")
        found = next((shared / "data").glob(instance + "*"))
        outcome = cli("verify", found, solution, "--json")
        verdict = {**outcome.json(), "soft_cost": outcome.json()["cost"]}
        expected = {name: int(value) for name, value in row.items() if value}
        assert {name: verdict[name] for name in expected} == expected, solution.name
        assert outcome.code == (0 if verdict["feasible"] else 1)


def test_soft_costs_by_hand():
    verdict = check(tiny(), Timetable([5, 6, 7, 8, 9], [1, 0, 1, 0, 0]))
    assert verdict.feasible
    assert (verdict.in_a_row, verdict.single_event_days, verdict.end_of_day) == (2, 2, 1)


def test_a_run_does_not_cross_the_night():
    assert check(tiny(), Timetable([7, 8, 9, 10, 6], [1, 0, 1, 0, 0])).in_a_row == 0


def test_each_violation_names_its_events():
    precedes, available = np.zeros((5, 5), bool), np.ones((5, 45), bool)
    precedes[3, 2], available[3, 4] = True, False
    instance = tiny(precedes=precedes, available=available)
    timetable = Timetable([0, 0, 2, 4, -1], [1, 1, 0, 0, -1])
    assert {(found.kind, found.events) for found in list_violations(instance, timetable)} == {
        ("student_clashes", (0, 1)),
        ("room_clashes", (0, 1)),
        ("unsuitable_rooms", (2,)),
        ("unsuitable_slots", (3,)),
        ("ordering", (3, 2)),
        ("unplaced", (4,)),
    }
    assert check(instance, timetable).distance_to_feasibility == 1


@pytest.mark.parametrize("seed", range(5))
def test_the_planted_timetable_has_no_penalty(seed):
    instance, planted = generate(
        events=70 + 30 * seed, unavailable=0.1 * seed, precedences=5 * seed, seed=seed
    )
    verdict = check(instance, planted)
    assert (verdict.feasible, verdict.soft_cost, find_obstacles(instance)) == (True, 0, [])


def test_generated_instances_are_as_tight_as_the_competition_s():
    instance, _ = generate(seed=1)
    conflicts = instance.attends.T.astype(int) @ instance.attends > 0
    assert (instance.events, instance.rooms) == (400, 10)
    assert 17 < instance.attends.sum(axis=1).mean() < 18.5
    assert 0.15 < conflicts.mean() < 0.3
    assert 1.5 < instance.suitable.sum(axis=1).mean() < 4


def test_impossible_sizes_are_refused():
    with pytest.raises(InstanceError, match="400 events need 10 rooms"):
        generate(rooms=9)


def test_obstacles_are_explained():
    circle = np.zeros((5, 5), bool)
    circle[1, 2] = circle[2, 1] = True
    assert "no room suits event 0: it has 2 students" in find_obstacles(tiny(capacities=[1, 1]))[0]
    assert "no room suits event 2: none has" in find_obstacles(tiny(room_features=[[0], [0]]))[0]
    assert "circle" in find_obstacles(tiny(precedes=circle))[0]
