"""An irace scenario runs unchanged, and its runner is called as irace calls it."""

import re
from collections import defaultdict
from pathlib import Path

import pytest
import typer

from slsrace.race.cli.app import build_app
from slsrace.race.scenarios.irace.invocation import FLAGS
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.irace_evaluator import EvaluatedPool
from slsrace.race.workers.pool import Hooks, Pool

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


@pytest.mark.parametrize("scale", [0.01, 1000])
def test_bounds_follow_the_times_where_the_cost_is_a_quality(irace, race, scale):
    runner = f"""awk -v a="$8" 'BEGIN {{ print {scale} * (1 + a), 8 }}'"""
    bounds = [float(call[4]) for call in irace("maxTime = 600\nboundMax = 100", runner)]
    assert 8 < min(bounds) < 30
    for run in race.runs():
        assert run["status"] == "ok"
        assert float(run["cost"]) == pytest.approx(scale * (1 + float(run["alpha"])))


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


@pytest.fixture
def check(race, write):
    """Runs `race check` on a scenario of one parameter, and returns its answer and the runner's arguments."""

    def check(runner="echo 1", options="", *, domain="(5)", instance="one", code=0):
        write("parameters.txt", f'x "--x " c {domain}')
        write("list.txt", instance)
        write("target-runner", f"#!/bin/sh\n{LOG}{runner}")
        write("scenario.txt", f'trainInstancesFile = "list.txt"\n{options}')
        answer = race("check", "scenario.txt", code=code)
        check.arguments = Path("calls").read_text().split("|")[:-1] if Path("calls").exists() else None
        return answer

    return check


@pytest.mark.parametrize(
    ("runner", "read", "remark"),
    [
        ("echo 7 >&2", "cost:   7,", None),
        ("echo 7; echo 2", "cost:   7, in 2s", None),
        ("echo 7 >&2; echo 2", "cost:   7, in 2s", None),
        ("printf '7 '; echo 2 >&2", "cost:   7, in 2s", None),
        ("echo 7; echo 2; echo Warning 3 >&2", "cost:   7, in 2s", "standard error was left out"),
        ("echo Step 1; echo 7 2", "cost:   7, in 2s", "the last line of standard output"),
    ],
)
def test_the_answer_is_all_that_is_printed_or_else_the_user_is_told(check, runner, read, remark):
    answer = check(runner)
    assert read in answer.out
    assert remark in answer.err if remark else "more than irace allows" not in answer.err


@pytest.mark.parametrize("printed", ["1_000", "1,5", "NA", "1 2 3", "1 -2", ""])
def test_what_r_reads_as_no_answer_is_none(check, printed):
    assert "invalid: it must print" in check(f"echo {printed}", code=1).out


def test_a_script_without_a_first_line_is_run_by_the_shell(check, write):
    write("bare", 'echo "$6"').chmod(0o755)
    assert "cost:   5," in check(options='targetRunner = "./bare"').out


@pytest.mark.parametrize(
    "options",
    [
        "",
        'targetCmdline = "1 1 {seed} {instance} {targetRunnerArgs} | cat"',
        """targetRunnerLauncher = "sh"
        targetCmdline = "-c '{targetRunner} 1 1 {seed} {instance} {targetRunnerArgs}'" """,
    ],
)
def test_nothing_in_a_value_or_an_instance_is_run(check, write, options):
    instance = "it's $(touch made) `touch made`.tsp"
    write(instance, "")
    answer = check(options=options, domain='("a;touch${IFS:+}>made")', instance=instance)
    assert check.arguments[3:] == [instance, "--x", "a;touch${IFS:+}>made"]
    assert not Path("made").exists()
    assert "list.txt:1: the instance" in answer.err
    assert "of x has ';', which irace's shell would act on" in answer.err


def test_a_placeholder_in_quotes_is_one_argument(check):
    check(options="""targetCmdline = "{seed} '{instance}' \\"{targetRunnerArgs}\\"" """, instance="a -n 2")
    assert check.arguments == ["1", "a -n 2", "--x 5"]


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({"instance": "$NOT_SET/a"}, "has $NOT_SET, which is not set"),
        ({"instance": "data\\a.tsp"}, "loses the backslash of \\a"),
        ({"domain": '("*")'}, "matches files"),
        ({"options": 'testType = "t-test-holm"'}, "testType t-test-holm is raced as t-test"),
        ({"options": 'recoveryFile = "old.Rdata"'}, "this race starts afresh"),
        ({"options": "maxTime = 100\nboundMax = 10", "runner": "echo 1 1"}, "boundMax stays 10"),
    ],
)
def test_a_difference_is_named(check, given, note):
    assert note in check(**given).err


@pytest.mark.parametrize(
    ("line", "message"),
    [("$(date) {seed}", "has $(, which is not supported"), ("'{seed}", "never closes"), ("{sed}", "'seed'?")],
)
def test_a_command_line_that_cannot_be_followed_is_refused(check, line, message):
    error = check(options=f'targetCmdline = "{line}"', code=2).err
    assert "scenario.txt:2: targetCmdline" in error
    assert message in error


@pytest.mark.parametrize("option", ["", "parallel = 0"])
def test_without_parallel_no_two_runs_overlap(irace, race, option):
    irace(f"maxExperiments = 10\n{option}", "mkdir busy || exit 1; sleep 0.02; rmdir busy; echo 1")
    race.run(scenario="scenario.txt", out="unhindered")
    assert {run["status"] for run in race.runs("unhindered")} == {"ok"}


def test_irace_s_flags_and_working_directory_hold_when_the_race_resumes(race, write, lines, monkeypatch):
    write("tuning/scenario.txt", "maxExperiments = 5000\ntrainInstancesFile = 'gone.txt'")
    write("parameters.txt", PARAMETERS)
    write("list.txt", "a\n")
    write("runner", f"#!/bin/sh\n{LOG}echo 1")
    flags = "-s tuning/scenario.txt --max-experiments=12 --train-instances-file list.txt --deterministic 0"
    race(*flags.split(), "--target-runner", "./runner", "--seed", 3, "--out", "out", "--no-report")
    assert len(lines("calls")) == 12
    monkeypatch.chdir("tuning")
    race.resume("--runs", 20, out="../out")
    assert len(lines("../calls")) == 20


def test_a_scenario_that_irace_could_start_only_in_its_own_folder_runs_there(race, write):
    write("tuning/scenario.txt", "instances = 1:3")
    write("tuning/parameters.txt", PARAMETERS)
    write("tuning/target-runner", f"#!/bin/sh\n{LOG}echo 1")
    assert "as if the race were started there" in race("check", "tuning/scenario.txt").err
    assert Path("tuning/calls").exists()


def test_flags_alone_are_a_scenario(race, write):
    write("parameters.txt", PARAMETERS)
    write("target-runner", "#!/bin/sh\necho 4")
    write("data/a", "")
    assert "cost:   4," in race("--check", "--train-instances-dir", "data", "--seed", 2, "-q").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run scenario.toml --parallel 2", "not an irace scenario, so it does not take irace's --parallel"),
        ("--max-experiments many", "--max-experiments: maxExperiments must be a whole number"),
        ("--parallel", "--parallel needs a value"),
        ("--only-test best.txt", "--only-test is not supported"),
        ("--batchmode slurm", "--batchmode: batchmode is not supported"),
        ("check scenario.txt --irace maxTme=3", "Did you mean 'maxTime'?"),
    ],
)
def test_a_flag_that_cannot_be_followed_is_refused(race, write, scenario, words, message):
    scenario()
    write("scenario.txt", "seed = 1")
    assert message in race(*words.split(), code=2).err


def test_no_flag_of_irace_hides_one_of_ours():
    commands = typer.main.get_command(build_app(["run", "check"])).commands
    ours = {flag for command in commands.values() for option in command.params for flag in option.opts}
    assert ours & FLAGS.keys() == {"--seed", "--capping", "--deterministic"}


def test_a_parameter_file_may_have_the_ending_of_pcs(race, write):
    write("solver.pcs", PARAMETERS)
    assert len(race("space", "solver.pcs", "--json").json()["parameters"]) == 3


def test_an_evaluator_that_tidies_up_meets_no_run_and_misses_no_file(irace, race, write):
    evaluator = """
        #!/bin/sh
        ls running-* > /dev/null 2>&1 && exit 1
        own=$1 seed=$3
        shift 5
        for peer; do [ -s "data/c$peer-$seed" ] || exit 1; done
        for file in data/*; do
            id=${file#data/c}
            case " $* " in *" ${id%-*} "*) ;; *) rm "$file" ;; esac
        done
        cat "data/c$own-$seed"
    """
    write("target-evaluator", evaluator)
    Path("data").mkdir()
    runner = 'touch running-$$; echo "$7" > "data/c$1-$3"; rm running-$$'
    irace('maxExperiments = 60\ntargetEvaluator = "./target-evaluator"', runner, "-j", 2)
    assert [run["cost"] for run in race.runs()] == [run["alpha"] for run in race.runs()]
    assert "targetEvaluator is asked for each cost once" in irace.answer.err


def test_earlier_entrants_are_listed_while_their_files_last(tmp_path):
    listed = {}

    class Instant(Pool):
        def submit(self, jobs):
            self.outstanding += len(jobs)
            for job in jobs:
                (tmp_path / f"c{job.candidate}-{job.seed}").touch()
                listed[job.candidate] = job.peers
                self._finished.put((job, Result("ok", 1.0) if job.peers else Result("unevaluated")))

    pool = EvaluatedPool(lambda hooks: Instant(), Hooks(lambda job, result: None), str(tmp_path))

    def enter(*candidates):
        pool.submit([Job(candidate, candidate, {}, "train", 0, 999) for candidate in candidates])
        while pool.outstanding:
            pool.collect(0)

    enter(1, 2)
    enter(3)
    (tmp_path / "c2-999").unlink()
    enter(4)
    assert listed == {1: (1, 2), 2: (1, 2), 3: (1, 2, 3), 4: (1, 3, 4)}
