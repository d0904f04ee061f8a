"""Solves an SMPS problem by SCIP's Benders decomposition. Prints the objective, the bound and the seconds taken."""

import sys
import tempfile
import time
from pathlib import Path

from pyscipopt import Model


def main(problem: Path, seconds: float) -> None:
    started = time.perf_counter()
    model = Model()
    model.hideOutput()
    model.setParam("reading/storeader/usebenders", True)
    model.setParam("limits/time", seconds)
    # SCIP reads a list of the three files, which must stand beside it.
    with tempfile.TemporaryDirectory() as folder:
        files = [next(problem.glob(f"*.{kind}")) for kind in ("cor", "tim", "sto")]
        for file in files:
            (Path(folder) / file.name).symlink_to(file.resolve())
        listing = Path(folder) / "problem.smps"
        listing.write_text("".join(f"{file.name}\n" for file in files))
        model.readProblem(str(listing))
    model.optimize()
    print(model.getPrimalbound(), model.getDualbound(), time.perf_counter() - started)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
