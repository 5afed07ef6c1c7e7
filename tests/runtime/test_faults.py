"""Whatever a run does, it is recorded, it ranks last, and the race goes on."""

import math

import pytest

from slsrace.race import Command, RaceError, tune
from slsrace.race.store.snapshot import read_race
from slsrace.spaces import Categorical, Integer, Real, Space

PYTHON_FAULTS = {
    "raises": ("error", "KeyError: 'boom'"),
    "exits": ("error", "SystemExit: 3"),
    "dies": ("crash", "exit code 7"),
    "segfaults": ("crash", "SIGSEGV"),
    "hangs": ("timeout", "still running"),
    "swells": ("memory", "more than 200 MB"),
    "cannot allocate": ("memory", "MemoryError"),
    "nan": ("invalid", "nan"),
    "inf": ("invalid", "inf"),
    "-inf": ("invalid", "-inf"),
    "None": ("invalid", "returned None"),
    "text": ("invalid", "returned '12'"),
}
SHELL_FAULTS = {
    "fails": ("error", "exit code 3"),
    "segfaults": ("crash", "SIGSEGV"),
    "hangs": ("timeout", "still running"),
    "swells": ("memory", "more than 200 MB"),
    "rubbish": ("invalid", "no number"),
    "floods": ("timeout", "still running"),
    "nan": ("invalid", "nan"),
    "-inf": ("invalid", "-inf"),
}


def check_faults(result, faults):
    assert result.winner == {"does": "well"}
    for name, (status, reason) in faults.items():
        run = next(run for run in result.history() if run["config"]["does"] == name)
        assert (run["status"], run["cost"]) == (status, None), run
        assert reason in run["reason"]
        assert len(run["output"]) <= 4000
        assert name == "floods" or "last words" in run["output"]


def test_python_faults_are_recorded_from_the_very_first_run():
    def target(config, instance, seed):
        import ctypes
        import os
        import resource
        import sys
        import time

        print("last words")
        match config["does"]:
            case "raises":
                raise KeyError("boom")
            case "exits":
                sys.exit(3)
            case "dies":
                os._exit(7)
            case "segfaults":
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                ctypes.string_at(0)
            case "hangs":
                time.sleep(600)
            case "swells":
                ballast = b"x" * 250 * 2**20
                time.sleep(len(ballast))
            case "cannot allocate":
                bytearray(2**60)
        costs = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf, "None": None, "text": "12"}
        return costs.get(config["does"], 1e9)

    space = Space(Categorical("does", [*PYTHON_FAULTS, "well"], default="segfaults"))
    result = tune(target, space, runs=50, jobs=2, deterministic=True, timeout=4, memory="200MB")
    check_faults(result, PYTHON_FAULTS)
    assert result.history()[0]["status"] == "crash"


def test_a_command_s_faults_are_recorded_from_the_very_first_run(write):
    solver = write(
        "solver",
        """
        #!/bin/sh
        echo last words >&2
        case $1 in
          fails) echo 0; exit 3;;
          segfaults) echo 0; ulimit -c 0; kill -SEGV $$;;
          hangs) echo 0; sleep 600;;
          swells) "$2" -c "import time; ballast = b'x' * 250 * 2**20; time.sleep(600)";;
          rubbish) printf '\\377\\376\\000 oh dear';;
          floods) while :; do head -c 3000000 /dev/zero; sleep 0.1; done;;
          well) echo 1e9;;
          *) echo cost: "$1";;
        esac
        """,
    )
    space = Space(Categorical("does", [*SHELL_FAULTS, "well"], default="fails"))
    command = Command([solver, "{does}", "{python}"])
    result = tune(command, space, runs=50, jobs=3, deterministic=True, timeout=4, memory="200MB")
    check_faults(result, SHELL_FAULTS)


@pytest.mark.parametrize(("cost", "wanted"), [(None, 42), (r"Best (\d+)", 7)])
def test_the_cost_is_found_in_a_flood_that_the_worker_never_holds(cost, wanted, write):
    solver = write(
        "solver",
        """
        #!/bin/sh
        echo Best 7
        head -c 80000000 /dev/zero
        echo; echo 42
        ps -o rss= -p $PPID > "$0.memory" || grep VmRSS /proc/$PPID/status | tr -dc 0-9 > "$0.memory"
        """,
    )
    result = tune(Command([solver], cost=cost), Space(Categorical("x", [1])), runs=1, jobs=1)
    assert result.history()[0]["cost"] == wanted
    assert int(solver.with_suffix(".memory").read_text()) < 60_000


@pytest.mark.parametrize("objective", ["rank", "mean", "log-mean"])
@pytest.mark.parametrize("maximise", [False, True])
def test_a_candidate_that_often_fails_loses_to_a_dull_one(objective, maximise):
    def target(config, instance, seed):
        if config["kind"] == "dull":
            return 10
        return math.nan if instance % 4 else 11 if maximise else 9

    space = Space(Categorical("kind", ["brittle", "dull"]))
    result = tune(target, space, range(8), runs=60, jobs=1, objective=objective, maximise=maximise)
    assert result.winner == {"kind": "dull"}
    assert "runs failed" in str(result)


def test_retries_rescue_a_flaky_command(race, scenario):
    scenario("retries = 1", script="if [ -e flag ]; then rm flag; echo $1; else touch flag; exit 1; fi")
    race.run("--runs", 12, "-j", 1)
    assert {run["status"] for run in race.runs()} == {"ok"}


def test_a_run_killed_from_outside_is_redone(race, scenario):
    scenario(script="if [ ! -e flag ]; then touch flag; kill -KILL $$; fi; echo $1")
    race.run("--runs", 12, "-j", 1)
    assert {run["status"] for run in race.runs()} == {"ok"}


def test_a_broken_command_stops_early_shows_itself_and_resumes_once_mended(race, scenario, lines):
    scenario(script="echo >> calls; echo 'libfoo.so: not found' >&2; exit 127")
    said = race.run("--runs", 1000, "-j", 1, code=1).err
    assert "./solver 900 " in said
    assert "libfoo.so: not found" in said
    assert "exit code 127" in said
    assert len(lines("calls")) < 80
    assert race.status()["winner"] is None
    assert "no winner" in race("export", "out", code=1).err

    scenario(script="echo $1")
    race.resume("--runs", 30)
    assert [run["status"] for run in race.runs()] == ["ok"] * 30


def test_a_broken_function_raises_with_its_traceback():
    def target(config, instance, seed):
        return config["misspelt"]

    with pytest.raises(RaceError, match=r'(?s)first \d+ runs all failed.*config\["misspelt"\]'):
        tune(target, Space(Real("x", 0, 1)), [1, 2], jobs=1)


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_an_outage_half_way_stops_the_race_and_counts_against_nobody(method, tmp_path):
    calls = []

    def healthy(config, instance, seed):
        return abs(config["x"] - 30) + seed % 7

    def failing(config, instance, seed):
        calls.append(seed)
        if len(calls) > 150:
            raise ConnectionError("the licence server is down")
        return healthy(config, instance, seed)

    space, same = Space(Integer("x", 0, 10**6)), {"runs": 450, "jobs": 1, "report": False, "method": method}
    with pytest.raises(RaceError, match="licence server"):
        tune(failing, space, [1, 2, 3], out=tmp_path, **same)
    assert len(calls) < 400
    resumed = tune(healthy, space, [1, 2, 3], out=tmp_path, resume=True, **same)
    assert {run["status"] for run in resumed.history()} == {"ok"}
    assert resumed.runs == 450


def test_one_bad_instance_does_not_stop_the_race():
    def target(config, instance, seed):
        return abs(config["x"] - 3) / instance

    result = tune(target, Space(Integer("x", 0, 9)), [0, 1, 2, 3], runs=150, jobs=1, shuffle=False)
    assert result.winner == {"x": 3}


def test_a_failed_run_s_output_is_stored_and_cannot_drive_the_terminal(race, scenario):
    scenario(script=r"""if [ $1 = 900 ]; then printf '\033[2Jdeep trouble\n'; exit 1; fi; echo $1""")
    said = race.run("--runs", 20, "-j", 1).err
    assert "deep trouble" in said
    assert "\x1b" not in said
    first = read_race("out").results[1]
    assert "deep trouble" in first.output
    assert first.command.startswith("./solver 900 ")


def test_rounding_keeps_a_tiny_lower_bound_and_an_inactive_parameter_forbids_nothing(race, write, lines):
    write(
        "parameters.txt",
        """
        mode "--mode " c (a, b)
        tiny "--tiny " r,log (1e-5, 1)
        size "--size " i (1, 10) | mode == "b"
        [forbidden]
        size >= 1
        [global]
        digits = 4
        """,
    )
    write("target-runner", '#!/bin/sh\necho "$6 $8" >> calls; echo "$8"')
    write("Instances/one", "")
    write("scenario.txt", "maxExperiments = 60")
    race.run("-j", 1, scenario="scenario.txt")
    modes, values = zip(*map(str.split, lines("calls")), strict=True)
    assert set(modes) == {"a"}
    assert all(1e-5 <= float(value) <= 1 and "e" not in value for value in values)
    assert min(map(float, values)) <= 1e-3


def test_a_space_that_is_all_forbidden_says_so(race, scenario, tmp_path):
    scenario('forbidden = ["x >= 0"]')
    said = race.run(code=2).err
    assert "scenario.toml:3" in said
    assert "forbid" in said
    assert not (tmp_path / "out").exists()
