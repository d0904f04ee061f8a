"""Instances and results on their way to other processes, to a cluster, and to other scenarios."""

import concurrent.futures
import math
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from shops import shop
from test_pyomo import lots_creator

import hedgerow


def command(*arguments):
    return subprocess.run([Path(sys.executable).with_name("hedgerow"), *arguments], capture_output=True, text=True)


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


def test_another_process_takes_an_instance_and_returns_a_result(farm, years):
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(hedgerow.analyze, farm, threads=1).result()
    assert (result.objective, result.analysis["vss"]) == pytest.approx((-108_390, 1150))
    assert result.load_into(years)["bad"].bought["corn"].value == pytest.approx(48)


def test_a_pickled_result_is_whole(root):
    settings = {"ph.max_iterations": 3, "output.iterates": True, "search.polish": False}
    shops = hedgerow.from_models([shop(10), shop(20)], "early")
    with pytest.warns(hedgerow.HedgerowWarning):
        relief = hedgerow.solve(root / "instances" / "gulf15", method="ph-textbook", threads=1, settings=settings)
    for result in (relief, hedgerow.solve(shops, method="ph-textbook", threads=1, settings=settings)):
        again = copied(result)
        assert (str(again), again.first_stage, again.scenarios) == (str(result), result.first_stage, result.scenarios)
        for table in ("trace", "hedging", "multipliers", "outcomes", "shipments"):
            assert getattr(again, table).equals(getattr(result, table)), table
        assert copied(result.plot()).save("again.svg").read_text() == result.plot().svg
    assert again.load_into()["scenario2"].early.value == result.first_stage["early"]


def test_the_command_solves_a_written_instance_and_its_result_comes_back():
    names = ["s/00", "s 01", "=s10", "é11"]
    instance = hedgerow.from_pyomo(lots_creator, names, {"sense": pyo.maximize}, name="lots")
    instance.write("lots")
    assert command("solve", "lots", "--gap", "1e-8", "--threads", "1", "--out", "run").returncode == 0
    result, here = hedgerow.read("run"), hedgerow.solve(instance, gap=1e-8, threads=1)
    assert (result.summary["name"], result.objective) == ("lots", pytest.approx(here.objective))
    models = result.load_into(instance).values()
    assert sum(m._mpisppy_probability * pyo.value(m.objective) for m in models) == pytest.approx(here.objective)
    with pytest.raises(hedgerow.InputError, match="force=True"):
        instance.write("lots")
    assert hedgerow.solve(instance.write("lots", force=True), gap=1e-8).objective == pytest.approx(here.objective)


def test_a_written_instance_is_the_stored_sample(root):
    hedgerow.from_models({"low": shop(10), "mid": shop(20), "high": shop(40)}, "early", name="shops").write("shops")
    sample = root / "tests" / "samples" / "models-1" / "models.jsonl"
    assert Path("shops/models.jsonl").read_text() == sample.read_text()


def test_each_scenario_has_an_outcome_when_one_has_no_recourse():
    models = {f"need {need}": shop(need) for need in (10, 50, 24, 40, 30)}
    for model in models.values():
        model.late.setub(10)
    instance = hedgerow.from_models(models, "early", [0.4, 0.1, 0.2, 0.05, 0.25])
    result = hedgerow.evaluate(instance, {"early": 20}, out="run", threads=1)
    for own in (result, hedgerow.read("run"), copied(result)):
        assert (own.status, own.objective, own.failure_probability) == ("infeasible", None, pytest.approx(0.15))
        assert list(own.outcomes["scenario"]) == list(models)
        assert list(own.outcomes["objective"]) == pytest.approx([20, math.nan, 30, math.nan, 45], nan_ok=True)
    assert "2 of 5 scenarios, with a probability of 0.15." in str(result)
    assert hedgerow.evaluate(instance, {"early": 40}, out="run", force=True).failure_probability == 0
    assert not Path("run/outcomes.csv").exists()


def test_a_branch_has_one_outcome():
    models = {name: lots_creator(name, pyo.maximize) for name in ["s00", "s01", "s10", "s11"]}
    plan = {"make[1]": 7, "set_up[1]": 1}
    whole = hedgerow.evaluate(hedgerow.from_pyomo(models), plan).outcomes
    models["s01"].make[3].setub(0)
    models["s01"].make[2].setub(1)
    result = hedgerow.evaluate(hedgerow.from_pyomo(models), plan)
    assert list(result.outcomes["objective"]) == pytest.approx([math.nan, whole["objective"][1]], nan_ok=True)
    assert result.failure_probability == pytest.approx(0.3)
