"""irace on a benchmark's target. R asks for each run on its output, and reads the cost from its input."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from slsrace.spaces.files import format_configurations, format_irace

_SCRIPT = r"""
given <- commandArgs(trailingOnly = TRUE)
costs <- file("stdin", "r")
say <- function(...) { cat(..., "\n", sep = "\t"); flush(stdout()) }
spelt <- function(configuration) vapply(configuration[parameters$names], as.character, "")
runner <- function(experiment, scenario) {
  say("run", experiment$instance, experiment$seed, spelt(experiment$configuration))
  list(cost = as.numeric(readLines(costs, 1)))
}
parameters <- irace::readParameters("parameters.txt", digits = 8)
say("names", parameters$names)
elites <- irace::irace(list(
  parameters = parameters, configurationsFile = "default.txt", targetRunner = runner,
  instances = seq_len(as.integer(given[1])) - 1L, maxExperiments = as.integer(given[2]),
  seed = as.integer(given[3]), testType = given[4], logFile = "", quiet = TRUE))
say("winner", spelt(elites[1, ]))
"""


def irace_winner(target, runs, seed, objective, rscript="Rscript"):
    """irace has its defaults and is given the target's. For `log-mean` it uses t-tests on logarithms."""
    space, test = target.space, "F-test" if objective == "rank" else "t-test"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "race.R").write_text(_SCRIPT)
        Path(folder, "parameters.txt").write_text(format_irace(space))
        Path(folder, "default.txt").write_text(format_configurations([space.default()], space))
        command = [rscript, "race.R", str(target.instances), str(runs), str(seed), test]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=folder, **pipes) as irace:
            for line in irace.stdout:
                kind, *words = line.rstrip().split("\t")
                if kind == "names":
                    names = words
                elif kind == "run":
                    cost = target.run(_config(space, names, words[2:]), int(words[0]), int(words[1]))
                    print(np.log(cost) if objective == "log-mean" else cost, file=irace.stdin, flush=True)
                elif kind == "winner":
                    return _config(space, names, words)
    raise RuntimeError(f"irace ended with status {irace.returncode}, and named no winner")


def _config(space, names, words):
    given = dict(zip(names, words, strict=True))
    return space.build(lambda parameter: parameter.validate(given[parameter.name]))
