"""What a hook that does nothing costs, and how the Pyomo route does on the case study from a start."""

from __future__ import annotations

import statistics
import time
import warnings
from pathlib import Path

import pyomo.environ as pyo

import hedgerow

GULF = Path(__file__).parents[2] / "instances" / "gulf15"
FLORIDA = {"Tallahassee", "Orlando", "Tampa", "Miami", "Key West"}
PAIRS = 9


def seconds_of_fixed_work(with_hook: bool) -> float:
    began, hook = time.perf_counter(), (lambda _: None) if with_hook else None
    hedgerow.solve(GULF, settings={"ph.max_iterations": 8}, progress=False, on_progress=hook)
    return time.perf_counter() - began


def main() -> None:
    warnings.simplefilter("ignore", hedgerow.HedgerowWarning)
    pairs = [[seconds_of_fixed_work(with_hook) for with_hook in (False, True)] for _ in range(PAIRS)]
    without, hooked = (statistics.median(side) for side in zip(*pairs, strict=True))
    print(f"The same work takes {without:.3f} s without a hook, and {hooked:.3f} s with one.")

    models, best = hedgerow.to_pyomo(GULF), hedgerow.solve(GULF, time_limit=3, progress=False)
    result = hedgerow.solve_pyomo(models, start=best, time_limit=10, progress=False)
    print(f"From the best plan, {best.objective}, the Pyomo route has {result.objective} after 10 s.")

    for m in models.values():
        m.florida = pyo.Constraint(expr=sum(m.open[site, size] for site, size in m.open if site in FLORIDA) <= 1)
    start = hedgerow.solve(GULF, settings={"model.closed": sorted(FLORIDA - {"Orlando"})}, time_limit=3, progress=False)
    result = hedgerow.solve_pyomo(models, start=start, time_limit=30, progress=False)
    print(f"With one warehouse in Florida, it goes from {start.objective} to {result.objective} in 30 s.")


if __name__ == "__main__":
    main()
