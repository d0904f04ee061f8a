"""plain_highs.py MODEL SECONDS SEED: HiGHS as it comes, on two threads. Prints its seconds, costs and gaps as JSON."""

import json
import math
import sys
from typing import Any

import highspy


def main(model: str, seconds: str, seed: str) -> None:
    solver = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "threads": 2,
        "time_limit": float(seconds),
        "random_seed": int(seed),
    }.items():
        solver.setOptionValue(name, value)
    solver.readModel(model)
    course: list[tuple[float, float | None, float | None]] = []

    def note(cost: float, bound: float) -> None:
        if math.isfinite(cost):
            gap = abs(cost - bound) / max(abs(cost), 1e-9) if math.isfinite(bound) else None
            course.append((solver.getRunTime(), cost, gap))

    def on_event(event: Any) -> None:
        note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

    solver.cbMipInterrupt.subscribe(on_event)
    solver.run()
    info, is_linear = solver.getInfo(), not any(map(int, solver.getLp().integrality_))
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal and is_linear:
        note(info.objective_function_value, info.objective_function_value)
    elif not is_linear and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        note(info.objective_function_value, info.mip_dual_bound)
    print(json.dumps(course))


if __name__ == "__main__":
    main(*sys.argv[1:])
