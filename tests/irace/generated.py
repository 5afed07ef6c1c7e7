"""Writes small random scenarios that irace 4.4 accepts, with the variety of real ones.

Each runner logs its folder and its arguments, and its cost depends on them.
"""

import os
import random
from dataclasses import dataclass, field
from pathlib import Path

FIELD, RECORD = "\x1f", "\x1e"
LOG = 'printf "%s\\037" {kind} "$(pwd -P)" "$@" >> "$CALLS"; printf "\\036" >> "$CALLS"; all="$*"\n'
# They steer irace's own sampler, and let it finish within a dozen runs.
TINY = (
    "nbIterations = 1\nminNbSurvival = 1\nfirstTest = 2\nmu = 2\npostselection = 0\nbudgetEstimation = 0.4\n"
)

LABELS = ["--{} ", "--{}=", "-{}", "", " --{}  ", "-p {} ", "'--{} x' ", "{}=", "--{}=$WORD"]
VALUES = r"""
    a | b2 | 007 | 1e3 | TRUE | "" | "x y" | "'1 2'" | "a,b" | "~/lib" | "-1" | "''" | "é" | "a\ b" | "[1]"
    | "$WORD" | "$WORDS" | "'$WORD'" | "${WORD}s" | "$UNSET"
"""
DOMAINS = ["i (1, 9)", "i (-5, 5)", "i,log (1, 100000000)", "i (100000, 100001)", "r (0, 1)", "r (-1, 1)"]
DOMAINS += ["r,log (0.0001, 0.001)", "r (1000000, 90000000)"]
LINES = ["a.tsp", "sub/b.tsp", "17", "a.tsp --best 7", "  c.tsp\t-n  2  ", "a.tsp # a comment", "'d e.tsp'"]
LINES += [
    "\"d e.tsp\" 'x  y'",
    "d\\ e.tsp",
    "~/f.tsp",
    "$HOME/f.tsp",
    "${WORD}.tsp $WORDS",
    "*.tsp",
    "$PWD/g",
]
LINES += ["/no/such/file", "none*.tsp ''", 'x="$WORDS"', "../up.tsp"]
COMMAND_LINES = [
    "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}",
    "--seed={seed} -i {instance} --cutoff {bound} -- {targetRunnerArgs} c{configurationID}-{instanceID}.out",
    " {targetRunnerArgs}  'a b' \"s {seed}\" --in={instance} {bound} {seed}",
    '~/x $WORDS "$PWD" *.tsp {instance} {seed} --limit={bound} {targetRunnerArgs}',
    "{seed} {instance} {bound} {targetRunnerArgs} < /dev/null",
    "{seed} {instance} {bound} {targetRunnerArgs} 2>&1 | cat",
]
COSTS = ["${#all}", "-${#all}.25", "${#all}e-3", "+.${#all}", "0x${#all}", "${#all}E+2"]
ALONE = ["echo {cost}", "printf %s {cost}", "echo {cost} >&2", 'printf "\\n  %s \\r\\n\\n" {cost}']
PAIRS = ["echo {cost} {time}", "echo {cost}; echo {time}", "echo {cost}; echo {time} >&2"]
PAIRS += ["echo {cost} >&2; echo {time}", 'printf "%s\\t" {cost}; echo {time} >&2']
ACLIB = r"""echo noise
echo "Result of this algorithm run: {\"status\": \"SUCCESS\", \"cost\": ${#all}, \"runtime\": 2}"
echo done"""
FLAGS = {
    "execDir": "--exec-dir",
    "parameterFile": "-p",
    "targetRunner": "--target-runner",
    "trainInstancesDir": "--train-instances-dir",
    "trainInstancesFile": "--train-instances-file",
    "testInstancesFile": "--test-instances-file",
    "maxExperiments": "--max-experiments",
    "maxTime": "--max-time",
    "boundMax": "--bound-max",
    "testType": "--test-type",
    "sampleInstances": "--sample-instances",
}


def environment(root):
    """The variables that the scenarios below `root` use."""
    programs = f"{root / 'programs'}{os.pathsep}{os.environ['PATH']}"
    return {
        "HOME": str(root / "home"),
        "WORD": "w",
        "WORDS": "u  v",
        "PATH": programs,
        "CALLS": str(root / "calls"),
    }


@dataclass
class Generated:
    """irace is started in `start`, with `flags`. The scenario lies in `folder`."""

    root: Path
    seed: int
    flags: list[str] = field(default_factory=list)

    def __post_init__(self):
        self._random = random.Random(self.seed)
        self.start = self.root / str(self.seed)
        self.folder = self.start / self._choose(".", "tuning", "tuning/first")
        self._statements = [TINY, f"seed = {self.seed + 1}"]
        self._aclib = self._chance(0.08)
        self._write_folders()
        self._write_parameters()
        self._write_instances()
        self._write_programs()
        self._write_scenario()

    def _choose(self, *choices):
        return self._random.choice(choices)

    def _chance(self, probability):
        return self._random.random() < probability

    def _set(self, name, value):
        if name in FLAGS and self._chance(0.2):
            self.flags += self._choose([FLAGS[name], str(value)], [f"{FLAGS[name]}={value}"])
        elif isinstance(value, str):
            text = value.replace("\\", "\\\\").replace('"', '\\"')
            self._statements.append(f'{name} = "{text}"')
        else:
            spelt = self._choose(value, f"{value}L", f"2 * {value / 2}", f'as.integer("{value}")')
            self._statements.append(f"{name} {self._choose('=', '<-')} {spelt}")

    def _set_path(self, name, path):
        if name in FLAGS and self._chance(0.2):
            self.flags += [FLAGS[name], "./" + os.path.relpath(path, self.start)]
            return
        relative = os.path.relpath(path, self.folder)
        spelt = self._choose(
            f'"{relative}"',
            f"'./{relative}'",
            f'"{path}"',
            f'"~/{os.path.relpath(path, self.root / "home")}"',
            f'file.path(getwd(), "{relative}")',
            f'paste0("./", "{relative[:2]}",\n  "{relative[2:]}")',
            f'paste("{path.parent}", "{path.name}", sep = "/")',
            f'normalizePath("./{relative}", mustWork = FALSE)',
            f'file.path(dirname("{path}"), basename("{path}"))',
            f'Sys.getenv("UNSET", unset = "{relative}")',
        )
        self._statements.append(self._choose(f"{name} = {spelt}", f".own <- {spelt}; {name} <- .own"))

    def _place(self, name, default, text):
        """Writes a file where irace looks by default, or elsewhere and says so."""
        by_default = default and self._chance(0.4)
        path = self.start / default if by_default else self._choose(self.start, self.folder) / f"my-{name}"
        _write(path, text)
        if not by_default:
            self._set_path(name, path)

    def _write_folders(self):
        for folder in (self.folder, self.start / "arena", self.start / "data"):
            for name in ("a.tsp", "c.tsp", "sub/b.tsp"):
                _write(folder / name, "")
        (self.root / "home").mkdir(exist_ok=True)
        if self._chance(0.5):
            self._set_path("execDir", self._choose(self.start / "arena", self.folder / "sub"))

    def _write_parameters(self):
        lines = ['kind "--kind " c (on, off)', 'weight "--weight " r (0, 100)']
        for name in "pqrs"[: self._random.randint(0, 4)]:
            label = name if self._aclib else self._choose(*LABELS).format(name)
            values = ", ".join(
                map(str.strip, self._random.sample(VALUES.split("|"), self._random.randint(1, 3)))
            )
            domain = self._choose(f"c ({values})", f"o ({values})", self._choose(*DOMAINS))
            if self._aclib:
                domain = self._choose(f"c ({values})", "i (-5, 5)")
            condition = self._choose("", "", '| kind == "on"', "| weight > 50")
            lines.append(f'{name} "{label}" {domain} {condition}')
        self._random.shuffle(lines)
        if self._chance(0.3):
            lines.append(f"[global]\ndigits = {self._choose(4, 8, 15)}")
        self._place("parameterFile", "parameters.txt", "\n".join(lines) + "\n")

    def _write_instances(self):
        def lines():
            return self._choose("\n", "\r\n", "\n\n# note\n").join(self._random.sample(LINES, 3)) + "\n"

        form = self._choose("list", "list", "list below", "directory", "vector")
        if "list" in form:
            self._place("trainInstancesFile", None, lines())
        if form in ("list below", "directory"):
            self._set_path("trainInstancesDir", self.start / "data")
        if form == "vector":
            vector = self._choose("1:3", 'paste0("n", 1:3, " -k ", c(0.5, 1e5, 1e-4))', 'c("~/a", "b c", 7)')
            self._statements.append(f"instances = {vector}")
        if self._chance(0.5):
            self._place("testInstancesFile", None, lines())
        if self._chance(0.2):
            self._set_path("testInstancesDir", self.start / "data")
        self._set("sampleInstances", self._choose(0, 1))

    def _write_programs(self):
        budget = self._choose("runs", "runs", "runs with a bound", "time", "capping")
        self._set(*(("maxExperiments", 9) if "runs" in budget else ("maxTime", 50)))
        if budget in ("runs with a bound", "capping"):
            self._set("boundMax", self._choose(3, 4))
            self._set("boundDigits", self._choose(0, 1, 2))
        if self._chance(0.2):
            self._set("testType", self._choose("t-test", "F-test"))
        cost = self._choose(*COSTS)
        # Under capping irace stops at a time above the bound, and its bounds are the others' times.
        time = "2" if budget == "capping" else self._choose("2", "2.5", "1.75")
        answer = self._choose(*PAIRS, *(ALONE if "runs" in budget else ())).format(cost=cost, time=time)
        if self._aclib:
            self._set("aclib", 1)
            answer = ACLIB
        elif "runs" in budget and self._chance(0.3):
            evaluator = LOG.format(kind="evaluator") + 'all="$1 $2 $3 $4"\n' + self._choose(*ALONE)
            self._place("targetEvaluator", None, "#!/bin/sh\n" + evaluator.replace("{cost}", cost) + "\n")
            answer = f"echo {time}"
        runner = self._choose("#!/bin/sh\n", "") + LOG.format(kind="runner") + answer + "\n"
        if self._chance(0.1):
            _write(self.root / "programs" / f"runner-{self.seed}", runner)
            self._set("targetRunner", f"runner-{self.seed}")
        else:
            self._place("targetRunner", "target-runner", runner)
        if not self._aclib and self._chance(0.2):
            self._set("targetRunnerLauncher", self._choose("sh", "/bin/sh"))
        if self._chance(0.4):
            self._set("targetCmdline", self._choose(*COMMAND_LINES))

    def _write_scenario(self):
        statements = self._statements
        if self._chance(0.15):
            _write(self.folder / "common.txt", statements[0])
            statements[0] = 'include.scenario("common.txt")'
        _write(self.folder / "scenario.txt", "\n".join(statements) + "\n")
        if self.folder != self.start or self._chance(0.5):
            scenario = os.path.relpath(self.folder / "scenario.txt", self.start)
            self.flags += [self._choose("--scenario", "-s"), scenario]


def _write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="")
    path.chmod(0o755)
