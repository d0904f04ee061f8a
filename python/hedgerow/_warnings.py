"""Warnings that point at the user's own line."""

from __future__ import annotations

import inspect
import warnings

from .errors import HedgerowWarning


def warn(news: object) -> None:
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(str(news), HedgerowWarning, stacklevel=level)
