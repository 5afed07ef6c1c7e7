"""Spaces from other libraries, pandas, Optuna's studies, joblib's backends and notebooks."""

import math
import os
import sys
import threading
import time

import joblib
import optuna
import pytest
from joblib.parallel import LokyBackend, ThreadingBackend
from optuna.distributions import CategoricalDistribution, IntDistribution

from slsrace.race import Race, RaceError, tune
from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space

SMALL = Space(Integer("x", 1, 99))


def test_optuna_s_distributions_are_a_space():
    space = {"x": IntDistribution(0, 8, step=2), "kind": CategoricalDistribution(["a", "b"])}
    result = tune(lambda c, i, s: abs(c["x"] - 5.1) + (c["kind"] == "a"), space, runs=100, jobs=1)
    assert result.winner == {"x": 6, "kind": "b"}
    assert Race(space).ask().config.keys() == space.keys()


def test_configspace_s_object_is_a_space():
    configspace = pytest.importorskip("ConfigSpace")
    space = configspace.ConfigurationSpace({"kind": ["a", "b"], "x": (1, 5)})
    space.add(configspace.EqualsCondition(space["x"], space["kind"], "b"))
    result = tune(lambda c, i, s: c.get("x", 9), space, runs=60, jobs=1)
    assert result.winner == {"kind": "b", "x": 1}
    for run in result.history():
        configspace.Configuration(space, run["config"])


def true_cost(config):
    return 1 + abs(math.log(config["rate"] / 0.01)) + config.get("seed", 5) / 10


@pytest.fixture(scope="module")
def result():
    space = Space(
        Real("rate", 0.001, 1, log=True),
        Categorical("kind", ["<b>", "plain", "broken"]),
        Integer("seed", 1, 9, when="kind == 'plain'"),
        Ordinal("level", [1, 2, 4]),
        Boolean("flag"),
    )

    def target(config, instance, seed):
        return math.nan if config["kind"] == "broken" else instance * true_cost(config)

    return tune(target, space, [1, 10, 100, 1000], runs=100, jobs=1)


def test_a_frame_has_a_row_for_each_run(result):
    pytest.importorskip("pandas")
    frame, history = result.to_frame(), result.history()
    assert (
        " ".join(frame) == "candidate instance seed cost seconds status rate kind parameter.seed level flag"
    )
    assert frame["seed"].tolist() == [run["seed"] for run in history]
    assert frame["cost"].sum() == pytest.approx(sum(run["cost"] or 0 for run in history))
    assert frame["parameter.seed"].isna().equals(frame["kind"] != "plain")
    assert Race(SMALL).result().to_frame().empty


def test_without_pandas_the_message_says_what_to_install(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_study_is_free_of_the_instances_sizes(result, tmp_path):
    from matplotlib import pyplot
    from optuna.visualization import matplotlib as plots

    storage = f"sqlite:///{tmp_path}/study.db"
    result.to_optuna(storage)
    study = optuna.load_study(study_name=None, storage=storage)
    assert len(study.trials) == len({run["candidate"] for run in result.history()})
    assert study.best_params == result.winner
    for trial in study.trials:
        assert (trial.state.name == "FAIL") == (trial.params["kind"] == "broken")
    assert plots.plot_optimization_history(study).collections
    assert len(plots.plot_slice(study, ["rate", "kind"])) == 2
    pyplot.close("all")
    with pytest.raises(ValueError, match="another study_name"):
        result.to_optuna(storage)


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("combine", [lambda x, i: x * 10**i, lambda x, i: x - 1000 * i])
def test_estimates_are_exact_where_instances_only_scale_or_shift(combine, maximise):
    found = tune(lambda c, i, s: combine(c["x"], i), SMALL, range(5), runs=60, jobs=1, maximise=maximise)
    study = found.to_optuna()
    assert study.best_params == found.winner
    best = found.winner["x"]
    for trial in study.trials:
        x = trial.params["x"]
        expected = study.best_value * x / best if study.best_value > 0 else study.best_value + x - best
        assert trial.user_attrs["estimated_cost"] == pytest.approx(expected)


def where(config, instance, seed):
    """Fails at the default, which is how a test learns where runs take place."""
    if config["x"] == 50:
        raise RuntimeError(f"{os.getpid()} {threading.current_thread().name}")
    return config["x"] + seed % 3


def places(result):
    return {run["reason"].split()[1] for run in result.history() if run["status"] == "error"}


def costs(result):
    return [(run["config"], run["cost"]) for run in result.history()]


@pytest.mark.parametrize("base", [ThreadingBackend, LokyBackend])
def test_an_active_joblib_backend_makes_every_run(base):
    calls = []

    class Counting(base):
        def compute_batch_size(self):
            return 1

        def submit(self, function, callback=None):
            calls.append(len(function))
            return (getattr(super(), "submit", None) or super().apply_async)(function, callback)

        apply_async = submit  # its name before joblib 1.5

    with joblib.parallel_config(backend=Counting(nesting_level=0), n_jobs=2):
        found = tune(where, SMALL, runs=20, method="classic")
    assert sum(calls) == 20
    assert (places(found) == {str(os.getpid())}) == (base is ThreadingBackend)
    assert costs(found) == costs(tune(where, SMALL, runs=20, method="classic", jobs=1))


def test_joblib_s_threads_run_side_by_side_and_need_no_pickles():
    lock, running, peaks = threading.Lock(), [], []

    def target(config, instance, seed):
        with lock:
            running.append(seed)
            peaks.append(len(running))
        time.sleep(0.02)
        running.remove(seed)
        return config["x"]

    with joblib.parallel_config(backend="threading", n_jobs=3):
        tune(target, SMALL, runs=30, method="classic")
    assert max(peaks) == 3


def test_joblib_s_n_jobs_counts_and_a_timeout_still_gets_processes():
    here = {str(os.getpid())}
    with joblib.parallel_config(n_jobs=1):
        assert places(tune(where, SMALL, runs=10, method="classic")) == here
    with joblib.parallel_config(backend="threading", n_jobs=2):
        assert not places(tune(where, SMALL, runs=10, method="classic", timeout=60)) & here


def test_a_backend_that_breaks_ends_the_race_with_its_reason():
    class Broken(ThreadingBackend):
        def submit(self, function, callback=None):
            raise OSError("no route")

        apply_async = submit

    config = joblib.parallel_config(backend=Broken(nesting_level=0), n_jobs=2)
    with config, pytest.raises(RaceError, match="joblib's backend failed: OSError: no route"):
        tune(where, SMALL, runs=10)


def test_a_notebook_shows_progress_and_then_a_table_and_a_plot(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    pytest.importorskip("ipykernel")
    from nbformat import v4

    cell = """
import time
from slsrace.race import tune
from slsrace.spaces import Categorical, Integer, Space

def target(config, instance, seed):
    time.sleep(0.03)
    return config["x"] * instance

space = Space(Integer("x", 1, 99), Categorical("kind", ["<script>", "<script>b"]))
tune(target, space, [1, 2], test=range(1, 8), runs=40, jobs=1, method="classic")
"""
    frames = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *rest):
            if message["msg_type"].endswith("display_data"):
                frames.append(message["content"]["data"]["text/html"])
            return super().process_message(message, *rest)

    notebook = v4.new_notebook(cells=[v4.new_code_cell(cell)])
    Client(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = notebook.cells[0].outputs
    (progress,) = [output.data["text/html"] for output in outputs if output.output_type == "display_data"]
    assert "40/40 runs" in progress
    assert len(set(frames)) > 2
    assert any("Leader" in frame for frame in frames)
    shown = outputs[-1].data["text/html"]
    assert all(part in shown for part in ("<table", "<svg", "beats the default", "&lt;script&gt;"))
    assert "<script" not in shown + "".join(frames)
