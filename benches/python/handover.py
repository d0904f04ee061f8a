"""Times what Hedgerow adds to Pyomo's own building of 1,000 small scenarios. Run it with the wheel installed."""

import sys
import time
from pathlib import Path

import hedgerow

SCENARIOS = 1000
TARGET_SECONDS = 2.0


def main() -> int:
    sys.path.insert(0, str(Path(__file__).parents[2] / "examples" / "python"))
    from farmer import year

    clocks = [(time.perf_counter(), time.process_time())]
    models = [year(0.8 + 0.4 * number / (SCENARIOS - 1)) for number in range(SCENARIOS)]
    clocks.append((time.perf_counter(), time.process_time()))
    # The solve is counted too, so this is more than the handing over alone.
    result = hedgerow.solve_pyomo(models, first_stage=["acres"])
    clocks.append((time.perf_counter(), time.process_time()))

    steps = ["Pyomo builds", "Hedgerow takes over and solves"]
    for step, before, after in zip(steps, clocks, clocks[1:], strict=False):
        print(f"{step}: {after[0] - before[0]:.2f} s, {after[1] - before[1]:.2f} s of processor time")
    print(f"{result.status} at {result.objective}; the target is {TARGET_SECONDS} s for the second line")
    return 0 if result.status == "optimal" and clocks[2][0] - clocks[1][0] < TARGET_SECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
