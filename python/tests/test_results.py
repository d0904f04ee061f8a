"""Instances from files, and what a result offers."""

import importlib.metadata
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hedgerow

QUICK = {"method": "ph-textbook", "threads": 1, "settings": {"ph.max_iterations": 30, "search.polish": False}}


def command(*arguments):
    program = Path(sys.executable).with_name("hedgerow")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def test_the_package_is_the_installed_wheel_with_its_command(root):
    assert root not in Path(hedgerow.__file__).parents
    assert command("--version").split() == ["hedgerow", hedgerow.__version__]


def test_a_relief_result_is_the_commands(root):
    gulf = root / "instances" / "gulf15"
    with pytest.warns(hedgerow.HedgerowWarning, match="1.002"):
        result = hedgerow.solve(gulf, **QUICK)
    result.save("saved")
    command("evaluate", gulf, "--plan", "saved/plan.csv", "--out", "again", "--threads", 1)
    again = hedgerow.read("again")
    assert again.objective == pytest.approx(result.objective, rel=1e-4)
    assert again.first_stage == result.first_stage
    assert list(result.plan["node"]) == list(result.first_stage)
    assert set(result.shipments["facility"]) <= set(result.first_stage)
    assert len(result.tables["service-scenarios"]) == len(result.outcomes) == 15
    assert sum(result.summary["costs"].values()) == pytest.approx(result.objective)
    with pytest.warns(hedgerow.HedgerowWarning):
        assert hedgerow.evaluate(gulf, result.first_stage, threads=1).objective == pytest.approx(again.objective)


def test_smps_files_with_numpy_settings(root):
    settings = {"ph.max_iterations": None, "search": {"lanes": np.int64(2)}}
    result = hedgerow.solve(root / "examples" / "farmer-smps", gap=np.float64(1e-9), settings=settings)
    assert result.first_stage == pytest.approx({"wheat": 170, "corn": 80, "beets": 250})
    assert result.trace["objective"].iloc[-1] == pytest.approx(-108_390)
    assert hedgerow.evaluate(root / "examples" / "farmer-smps", result).objective == pytest.approx(-108_390)
    assert not list(Path().iterdir())


def test_a_folder_is_replaced_only_if_asked(farm):
    result = hedgerow.solve(farm, out="run")
    assert json.loads(Path("run/summary.json").read_text())["objective"] == result.objective
    for again in (lambda: result.save("run"), lambda: hedgerow.solve(farm, out="run")):
        with pytest.raises(hedgerow.InputError, match="force=True"):
            again()
    result.save("run", force=True)
    assert "resumed" in " ".join(hedgerow.solve(farm, out="run", resume=True).notes)


def test_errors_have_a_place_and_a_remedy(farm):
    Path("wrong.toml").write_text("gap = 0.1\nph.roh = 2\n")
    with pytest.raises(hedgerow.InputError) as raised:
        hedgerow.solve(farm, config="wrong.toml")
    (fault,) = pickle.loads(pickle.dumps(raised.value)).faults
    assert (fault.file, fault.line, fault.remedy) == ("wrong.toml", 2, "did you mean `ph.rho`?")
    for wrong in (
        lambda: hedgerow.solve("nowhere"),
        lambda: hedgerow.solve(3),
        lambda: hedgerow.solve(farm, time_limit=float("nan")),
        lambda: hedgerow.solve(farm, method="simplex"),
        lambda: hedgerow.solve(farm, resume=True),
        lambda: hedgerow.evaluate(farm, {"acres[wheat]": 1}),
        lambda: hedgerow.read("nowhere"),
        lambda: hedgerow.plot([]),
    ):
        with pytest.raises(hedgerow.InputError, match="remedy: "):
            wrong()


def test_tables_are_lists_without_pandas(farm, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    values = hedgerow.solve(farm, gap=1e-9).values
    assert values[0] == {"scenario": "good", "variable": "acres[wheat]", "value": pytest.approx(170)}


def test_figures_name_their_runs(farm):
    runs = [hedgerow.solve(farm, rho=rho, **QUICK) for rho in (0.1, 10)]
    figure = hedgerow.plot(runs, "residuals", "paper/rho.pdf", panels=["primal"], limits={"x": (None, 20)})
    assert Path("paper/rho.pdf").read_bytes().startswith(b"%PDF")
    assert list(figure.data["label"].unique()) == ["ρ = 0.1", "ρ = 10"]
    assert "loose" in hedgerow.plot({"loose": runs[0], "stiff": runs[1]})._repr_svg_()
    assert "data:image/svg+xml" in runs[0]._repr_html_()


def test_the_tutorial_runs_as_written(root, capsys):
    page = (root / "docs" / "tutorials" / "pyomo.md").read_text()
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, {})
    assert "converged -108390" in capsys.readouterr().out
    assert {"residuals.pdf", "rho.pdf", "acres.pdf"} <= {path.name for path in Path().iterdir()}


def test_the_wheel_carries_the_licences_of_what_it_holds():
    (listed,) = (file for file in importlib.metadata.files("hedgerow") if file.name == "LICENSE-THIRD-PARTY")
    assert all(name in listed.read_text() for name in ("HiGHS", "CSparse", "mimalloc", "DejaVu", "pyo3"))
