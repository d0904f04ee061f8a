"""Hooks, threads, signals, and other libraries in the same process."""

import ctypes
import itertools
import signal
import subprocess
import sys
import threading
import types

import pytest

import hedgerow

# Rho is too small for the copies ever to agree, so only a hook or a signal ends this run.
ENDLESS = {
    "method": "ph-textbook",
    "rho": 1e-7,
    "threads": 1,
    "time_limit": 120,
    "settings": {"ph.tolerance": 0, "search.patience": 10**9},
}


def test_the_callback_sees_every_row_on_the_callers_thread(farm):
    seen = []
    result = hedgerow.solve(
        farm,
        method="ph-textbook",
        settings={"ph.max_iterations": 12},
        callback=lambda step: seen.append((step, threading.current_thread())),
    )
    assert [vars(step) for step, _ in seen] == result.hedging.to_dict("records")
    assert [step.iteration for step, _ in seen] == list(range(1, 13))
    assert {thread for _, thread in seen} == {threading.main_thread()}
    # The first copies each know their own weather, so they cost what the textbook calls wait and see.
    assert seen[0][0].objective == pytest.approx(-115_405.556)


def test_the_callback_can_end_the_run(farm):
    result = hedgerow.solve(farm, callback=lambda step: step.iteration == 5, **ENDLESS)
    assert result.status == "interrupted"
    assert result.objective is not None


def test_an_exception_in_a_hook_is_raised(farm):
    with pytest.raises(ZeroDivisionError):
        hedgerow.solve(farm, callback=lambda step: 1 / 0, **ENDLESS)
    with pytest.raises(hedgerow.InputError, match="the rho rule gave -1"):
        hedgerow.solve(farm, method="ph-textbook", rho=lambda variable: -1)


def test_a_rho_rule_sets_each_variables_penalty(farm):
    settings = {"ph.max_iterations": 3, "output.iterates": True}
    result = hedgerow.solve(farm, method="ph-textbook", rho=lambda variable: variable.cost / 100, settings=settings)
    last = result.consensus.query("iteration == 3")
    assert dict(zip(last["variable"], last["rho"], strict=True)) == pytest.approx(
        {"acres[wheat]": 1.5, "acres[corn]": 2.3, "acres[beets]": 2.6}
    )
    assert result.multipliers.groupby(["iteration", "variable"])["multiplier"].sum().abs().max() < 1e-9


def test_ctrl_c_from_another_thread_keeps_the_best_solution(farm, tmp_path):
    """Without a callback nothing else takes the GIL, so the thread runs only if the solver has let go of it."""

    def interrupt_after_a_checkpoint():
        while not (tmp_path / "run" / "checkpoint.bin").exists() and not ended.wait(0.02):
            pass
        if not ended.is_set():
            signal.raise_signal(signal.SIGINT)

    ended, previous = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt_after_a_checkpoint)
    thread.start()
    try:
        result = hedgerow.solve(farm, out="run", **ENDLESS)
    finally:
        ended.set()
        thread.join()
        signal.signal(signal.SIGINT, previous)
    assert result.status == "interrupted"
    assert hedgerow.evaluate(farm, hedgerow.read("run")).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("order", list(itertools.permutations(["hedgerow", "highspy"])))
def test_highspy_and_numpy_share_the_process(root, order):
    script = f"""
import os, sys
sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
import {order[0]}, numpy, {order[1]}
for _ in range(2):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    x = highs.addIntegral(ub=7.5)
    highs.maximize(2 * x)
    result = hedgerow.solve({str(root / "examples" / "farmer-smps")!r}, method="ef", threads=1)
    print(round(highs.getObjectiveValue()), round(result.objective), int(numpy.ones(10**6).sum()))
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout == "14 -108390 1000000\n" * 2


def test_the_module_exports_neither_highs_nor_an_allocator():
    module, process = ctypes.CDLL(hedgerow._native.__file__), ctypes.CDLL(None)
    assert hasattr(module, "PyInit__native")
    assert not hasattr(module, "Highs_create")
    assert not hasattr(module, "mi_malloc")
    addresses = [ctypes.cast(library.malloc, ctypes.c_void_p).value for library in (module, process)]
    assert addresses[0] == addresses[1]


def test_the_hook_hears_of_every_better_solution_and_bound(root):
    seen = []
    result = hedgerow.solve(root / "instances" / "gulf15", gap=0.02, on_progress=seen.append)
    changes = result.trace[["objective", "bound"]].dropna(how="all").drop_duplicates()
    figures = [figure for step in seen for figure in (step.objective, step.bound) if figure is not None]
    assert figures == pytest.approx(list(changes.stack().dropna()))
    assert seen[-1].gap == pytest.approx(result.gap)
    assert "hedging" in {step.found_by for step in seen}


def test_the_hook_can_end_the_run(root):
    result = hedgerow.solve(root / "instances" / "gulf15", gap=0, on_progress=lambda p: (p.objective or 1e9) < 26e6)
    assert result.status == "interrupted"
    assert result.objective < 26e6


def test_progress_goes_to_a_log_only_on_request(farm, capsys):
    hedgerow.solve(farm)
    assert capsys.readouterr() == ("", "")
    hedgerow.solve(farm, progress=True)
    assert "best -108,390" in capsys.readouterr().err.splitlines()[-1]


def test_a_terminal_and_a_notebook_get_a_live_line(farm, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    hedgerow.solve(farm)
    drawn = capsys.readouterr().err
    assert "iteration" in drawn
    assert "\n" not in drawn
    assert drawn.endswith(" \r")
    hedgerow.solve(farm, progress=False)
    assert capsys.readouterr() == ("", "")
    shell = types.SimpleNamespace(get_ipython=lambda: types.SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython", shell)
    hedgerow.solve(farm)
    assert "iteration" in capsys.readouterr().out


def test_a_start_is_taken_from_a_dict_or_a_result(farm):
    def first_objective(start):
        return hedgerow.solve(farm, start=start).trace["objective"].dropna().iloc[0]

    # The textbook's plan for the mean harvest.
    mean = {"acres[wheat]": 120, "acres[corn]": 80, "acres[beets]": 300}
    assert first_objective(mean) == pytest.approx(-107_240)
    assert first_objective(hedgerow.solve(farm)) == pytest.approx(-108_390, rel=1e-4)
    assert any("repaired" in note for note in hedgerow.solve(farm, start=mean | {"acres[corn]": 400}).notes)
    with pytest.raises(hedgerow.InputError, match=r"`acres\[corn\]` has no value"):
        hedgerow.solve(farm, start={"acres[wheat]": 1, "acres[beets]": 1})
