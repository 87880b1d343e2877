"""Progress and notes: a line in a terminal, or a bar in a notebook."""

import html
import os
import shutil
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from ._errors import with_keywords

Progress = bool | Callable[[int, int], object] | None

# Shorter work shows no bar, and the first steps are too few to give a rate.
_QUIET_SECONDS = 0.5
_BAR_WIDTH = 24


class Watcher:
    """The native part calls it on the caller's thread, up to 20 times a second."""

    def __init__(self, progress: Progress, unit: str) -> None:
        self._wanted, self._unit = progress, unit
        self._began = time.monotonic()
        self._first: tuple[float, int] | None = None
        self._next_draw = self._began + (0 if progress else _QUIET_SECONDS)
        self._bar = None if callable(progress) else _bar_for(progress)

    def note(self, text: str, is_warning: bool) -> None:
        if not is_warning and self._wanted is False:
            return
        if self._bar:
            self._bar.clear()
        if is_warning:
            warnings.warn(with_keywords(text), stacklevel=_depth_of_caller())
        else:
            print(f"note: {with_keywords(text)}", file=sys.stderr)

    def progress(self, done: int, total: int, setting_up: str, point: str) -> None:
        now = time.monotonic()
        if not setting_up:
            if callable(self._wanted):
                self._wanted(done, total)
            if self._first is None or done < self._first[1]:
                self._first = (now, done)
        if self._bar and now >= self._next_draw:
            self._next_draw = now + self._bar.INTERVAL
            text = f"{setting_up}: {done}%" if setting_up else self._pace(done, total)
            self._bar.draw(done / max(total, 1), f"{text}; {point}".rstrip("; "))

    def _pace(self, done: int, total: int) -> str:
        text = f"{done:,}/{total:,} {self._unit}"
        since, first = self._first or (0.0, done)
        seconds = time.monotonic() - since
        if done > first and seconds >= _QUIET_SECONDS:
            left = round(seconds * max(total - done, 0) / (done - first))
            text += f", {left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"
        return text

    def close(self) -> None:
        if self._bar:
            self._bar.clear()


def _depth_of_caller() -> int:
    """A warning should point at the user's line."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(
        __file__
    ):
        frame, depth = frame.f_back, depth + 1
    return depth


def _bar_for(progress: bool | None) -> "_Line | _NotebookBar | None":
    if progress is not None and not progress:
        return None
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookBar()
    return _Line() if progress or (sys.stderr and sys.stderr.isatty()) else None


class _Line:
    INTERVAL = 0.1

    def __init__(self) -> None:
        self._length = 0

    def draw(self, share: float, text: str) -> None:
        bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        printable = "".join(letter for letter in text if letter.isprintable())
        self._write(f"[{bar}] {printable}"[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        if self._length:
            self._write("")

    def _write(self, line: str) -> None:
        sys.stderr.write(f"\r{line.ljust(self._length)}" + ("" if line else "\r"))
        sys.stderr.flush()
        self._length = len(line)


class _NotebookBar:
    INTERVAL = 0.25

    def __init__(self) -> None:
        self._handle: Any = None

    def draw(self, share: float, text: str) -> None:
        bar = f'<progress value="{share:.3f}"></progress> {html.escape(text)}'
        content = {"text/html": bar, "text/plain": text}
        if self._handle:
            self._handle.update(content, raw=True)
        else:
            from IPython.display import display

            self._handle = display(content, raw=True, display_id=True)

    def clear(self) -> None:
        if self._handle:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)
