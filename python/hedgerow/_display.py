"""A run's progress: one live line in a terminal or a notebook, and plain lines elsewhere."""

from __future__ import annotations

import shutil
import sys
import time

_SECONDS_BETWEEN_DRAWINGS = 0.125


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython.get_ipython(), "kernel") if ipython else False


class Display:
    """`wanted` is None to show progress only where someone is watching."""

    def __init__(self, wanted: bool | None) -> None:
        is_notebook = _is_notebook()
        # A notebook shows standard error as a warning.
        self._stream = sys.stdout if is_notebook else sys.stderr
        self._is_live = is_notebook or (self._stream is not None and self._stream.isatty())
        self._columns = sys.maxsize if is_notebook else shutil.get_terminal_size().columns
        self.is_shown = self._stream is not None and (self._is_live if wanted is None else bool(wanted))
        self._began = time.monotonic()
        self._due = 0.0
        self._line = ""
        self._drawn = ""

    def update(self, line: str) -> None:
        self._line = line
        self.refresh()

    def refresh(self) -> None:
        seconds = time.monotonic() - self._began
        if not self.is_shown or not self._line or seconds < self._due:
            return
        if self._is_live:
            self._due = seconds + _SECONDS_BETWEEN_DRAWINGS
            self._overwrite(f"{seconds:3.0f}s {self._line}"[: self._columns - 1])
        elif self._line != self._drawn:
            # A line a second at first and fewer as the run grows long, so that a log stays short.
            self._due = seconds + min(max(seconds / 10, 1), 60)
            self._drawn = self._line
            print(f"{seconds:7.1f} s  {self._line}", file=self._stream, flush=True)

    def close(self) -> None:
        """Clears the live line. A log gets the last figures."""
        if not self._is_live:
            self._due = 0.0
            self.refresh()
        elif self._drawn:
            self._overwrite("")
            print(end="\r", file=self._stream, flush=True)

    def _overwrite(self, text: str) -> None:
        print("\r" + text.ljust(len(self._drawn)), end="", file=self._stream, flush=True)
        self._drawn = text
