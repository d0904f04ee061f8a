"""Progressive hedging for stochastic mixed-integer programs, on HiGHS."""

from . import _native
from ._figures import Figure
from ._hooks import Iteration, Progress, RhoContext
from ._result import Result, plot, read
from ._scenarios import Scenarios, from_models, from_pyomo
from ._solving import analyze, evaluate, solve, solve_pyomo, to_pyomo
from .errors import Fault, FileError, HedgerowError, HedgerowWarning, InputError, SolverError

__version__ = _native.VERSION

__all__ = [
    "Fault",
    "Figure",
    "FileError",
    "HedgerowError",
    "HedgerowWarning",
    "InputError",
    "Iteration",
    "Progress",
    "Result",
    "RhoContext",
    "Scenarios",
    "SolverError",
    "analyze",
    "evaluate",
    "from_models",
    "from_pyomo",
    "plot",
    "read",
    "solve",
    "solve_pyomo",
    "to_pyomo",
]
