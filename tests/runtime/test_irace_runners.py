"""An irace scenario runs unchanged, and its runner is called as irace calls it."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

PARAMETERS = """
algorithm "--"       c (as, mmas)
alpha     "--alpha " r (0.00, 5.00)
ants      "--ants="  i,log (5, 100) | algorithm == "mmas"
"""
LOG = '{ printf "%s|" "$@"; echo; } >> calls\n'


@pytest.fixture
def irace(race, write, lines):
    """Races, and returns the arguments of each call of the runner."""

    def irace(options, runner='echo "$7"', *words, code=0):
        write("parameters.txt", PARAMETERS)
        write("target-runner", f"#!/bin/sh\n{LOG}{runner}")
        for name in ("Instances/one.tsp", "Instances/two words.tsp"):
            write(name, "")
        write("scenario.txt", options)
        irace.answer = race.run("-j", 1, *words, scenario="scenario.txt", code=code)
        return [line.split("|")[:-1] for line in lines("calls")]

    return irace


def test_the_runner_gets_irace_s_arguments(irace, race, write):
    write("test.txt", "Instances/one.tsp\n")
    write("start.txt", "algorithm alpha ants\nmmas 0.5 17\n")
    calls = irace(
        'maxExperiments = 40\ntestInstancesFile = "test.txt"\nconfigurationsFile = "start.txt"\nmu = 5'
    )
    assert "no effect: mu" in irace.answer.err
    seeds = defaultdict(set)
    for candidate, instance_id, seed, instance, *switches in calls:
        assert int(candidate) >= 1
        assert 1 <= int(seed) < 2**31
        assert instance.endswith({"1": "one.tsp", "2": "two words.tsp", "1t": "one.tsp"}[instance_id])
        assert re.fullmatch(r"--(as --alpha \S+|mmas --alpha \S+ --ants=\d+)", " ".join(switches))
        assert re.fullmatch(r"\d(\.\d{1,4})?", switches[2])
        seeds[seed].add(instance_id)
    assert all(len(ids) == 1 for ids in seeds.values())
    assert sum(not call[1].endswith("t") for call in calls) == 40 < len(calls)
    assert ["--mmas", "--alpha", "0.5", "--ants=17"] in [call[4:] for call in calls]
    assert race("export", "out", "--format", "args").out.split() in [call[4:] for call in calls]


def test_exec_dir_a_launcher_a_command_line_and_an_instance_s_own_arguments(irace, write, lines):
    write("list.txt", "not-a-file --optimum 7\n")
    Path("arena").mkdir()
    options = """
        maxExperiments = 10
        execDir = "arena"
        trainInstancesDir = ""
        trainInstancesFile = "list.txt"
        targetRunnerLauncher = "sh"
        targetCmdline = "{targetRunner} -s {seed} {instance} -- {targetRunnerArgs}"
    """
    irace(options, "echo 1")
    assert re.fullmatch(
        r"-s\|\d+\|not-a-file\|--optimum\|7\|--\|--as\|--alpha\|2.5\|", lines("arena/calls")[0]
    )


def test_inf_rejects_a_candidate_for_good(irace, race):
    irace("maxExperiments = 60", '[ "$5" = --as ] && echo -Inf || echo "$7"')
    assert race.status()["winner"]["algorithm"] == "mmas"
    assert {run["status"] for run in race.runs() if run["algorithm"] == "as"} == {"rejected"}


def test_running_times_are_capped_penalised_and_summed(irace, race):
    runner = """awk -v b="$5" -v a="$8" 'BEGIN { t = 1 + 8 * a; if (t > b) t = b; print t, t }'"""
    calls = irace("maxTime = 1500\nboundMax = 20\nboundPar = 10\nboundDigits = 1", runner)
    bounds = [float(call[4]) for call in calls]
    assert min(bounds) < max(bounds) == 20
    assert all(bound == round(bound, 1) for bound in bounds)
    spent = sum(min(bound, 1 + 8 * float(call[7])) for bound, call in zip(bounds, calls, strict=True))
    assert 1400 <= spent <= 1520
    assert {run["cost"] for run in race.runs() if run["status"] == "timeout"} == {"200.0"}
    assert race.status()["winner"]["alpha"] < 0.5


def test_max_time_needs_a_runner_that_prints_its_time(irace):
    irace("maxTime = 100", "echo 5", code=1)
    assert "must print 'cost time'" in irace.answer.err


def test_an_evaluator_is_called_once_its_block_has_run(irace, race, write, lines):
    evaluator = """
        #!/bin/sh
        echo "$1 $3" >> evaluated
        cost=$(cat "result-$1-$3") seed=$3 count=$5
        shift 5
        [ $# = $count ] || exit 1
        for peer; do [ -e "result-$peer-$seed" ] || exit 1; done
        echo $cost
    """
    write("target-evaluator", evaluator)
    calls = irace('maxExperiments = 40\ntargetEvaluator = "./target-evaluator"', 'echo "$7" > "result-$1-$3"')
    assert sorted(lines("evaluated")) == sorted(f"{call[0]} {call[2]}" for call in calls)
    assert [float(run["cost"]) for run in race.runs()] == [float(run["alpha"]) for run in race.runs()]
    assert len(calls) == 40


def test_an_aclib_wrapper(irace, race):
    answer = """echo 'Result of this algorithm run: {"status": "SUCCESS", "cost": 3, "runtime": 0.5}'"""
    calls = irace("maxExperiments = 10\naclib = TRUE", answer)
    assert [calls[0][index] for index in (0, 2, 4)] == ["--instance", "--seed", "--config"]
    assert {run["cost"] for run in race.runs()} == {"3.0"}


def test_the_command_line_overrides_the_budget(irace):
    assert len(irace("maxExperiments = 5000", "echo 1", "--runs", 12)) == 12
