"""How irace was called: from which directory, and with which of its flags.

The command line imports this before it knows what it is to do, so it stays light.
"""

import re
from typing import TypedDict

# The key under which a request's options hold the invocation.
INVOCATION = "irace"


class Invocation(TypedDict):
    """A race stores this as JSON, to read its scenario in the same way when it resumes."""

    # From the scenario's folder, so that the two may move together.
    working_directory: str
    # The text that each flag was given, under the name of its option in a scenario.
    flags: dict[str, str]


# Their flags spell their names: --max-experiments sets maxExperiments.
_SPELT_OUT = """
    aclib batchmode blockSize boundAsTimeout boundDigits boundMax boundPar boundType budgetEstimation capping
    cappingAfterFirstTest cappingType confidence configurationsFile debugLevel deterministic digits eachTest
    elitist elitistLimit elitistNewInstances execDir firstTest forbiddenFile loadBalancing logFile
    maxExperiments maxTime minExperiments minMeasurableTime mpi mu parallel parameterFile postselection
    recoveryFile sampleInstances seed softRestart softRestartThreshold targetCmdline targetEvaluator
    targetRunner targetRunnerLauncher targetRunnerLauncherArgs targetRunnerRetries targetRunnerTimeout
    testInstancesDir testInstancesFile testIterationElites testType trainInstancesDir trainInstancesFile
"""
FLAGS = {
    **{"--" + re.sub("([A-Z])", r"-\1", name).lower(): name for name in _SPELT_OUT.split()},
    "--experiments-per-iteration": "nbExperimentsPerIteration",
    "--iterations": "nbIterations",
    "--min-survival": "minNbSurvival",
    "--num-configurations": "nbConfigurations",
    "--scenario": "scenarioFile",
    "--test-num-elites": "testNbElites",
    "-e": "elitist",
    "-l": "logFile",
    "-p": "parameterFile",
    "-s": "scenarioFile",
}


def flag_of(option: str) -> str:
    return next((flag for flag, name in FLAGS.items() if name == option), "--irace")
