"""Errors, warnings and progress."""
import sys
import time
import warnings
from typing import Callable, Optional

ProgressHandler = Callable[[str, float], None]


class Error(ValueError):
    """What isinglass raises when it refuses its input, or cannot finish."""

    __module__ = "isinglass"


class IsinglassWarning(UserWarning):
    """Something about the data or the result that its user should know."""

    __module__ = "isinglass"


def warn(text: str) -> None:
    """Warns at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, IsinglassWarning, level)


class ProgressLine:
    """Shows a task on standard error, once it has taken a second."""

    def __init__(self) -> None:
        self.last_call = self.next_shown = 0.0
        self.width = 0

    def __call__(self, task: str, fraction: float) -> None:
        now = time.monotonic()
        if now - self.last_call > 1:
            self.next_shown = now + 1
        self.last_call = now
        if fraction >= 1:
            self.clear()
        elif now >= self.next_shown and sys.stderr:
            text = task if fraction < 0 else f"{task}: {int(100 * fraction)}%"
            if sys.stderr.isatty() or "ipykernel" in sys.modules:
                print("\r" + text.ljust(self.width), end="", file=sys.stderr, flush=True)
                self.width, self.next_shown = len(text), now + 0.2
            else:
                print(text, file=sys.stderr, flush=True)
                self.next_shown = now + 10

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
        self.width = self.last_call = 0


line = ProgressLine()
progress_handler: Optional[ProgressHandler] = line


def on_progress(handler: Optional[ProgressHandler]) -> Optional[ProgressHandler]:
    """Sends progress to handler(task, fraction), or nowhere for None. Returns the last handler.

    The fraction runs from 0 to 1, and is negative where the end is not known.
    """
    global progress_handler
    if handler is not None and not callable(handler):
        raise TypeError(f"handler must be a function or None, not {type(handler).__name__}")
    previous, progress_handler = progress_handler, handler
    return previous
