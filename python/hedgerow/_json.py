"""Arguments as the JSON that the compiled module takes."""

from __future__ import annotations

import json
import os
from typing import Any

from .errors import InputError


def encode(arguments: object) -> str:
    """The arguments as JSON, with paths as text and NumPy's values as Python's."""
    try:
        return json.dumps(arguments, default=_plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        remedy = "give finite numbers, text, booleans and lists of them; None lifts a limit"
        raise InputError.of(f"an argument cannot be used: {error}", remedy) from None


def _plain(value: Any) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it is of type {type(value).__name__}")
