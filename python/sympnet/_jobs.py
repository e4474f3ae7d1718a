"""Runs the engine on a thread of its own, while the caller's thread stays in Python.

So Ctrl-C, warnings and callbacks work as they do anywhere else. The caller's floating-point mode
and OpenMP settings are never touched, and no thread is left to hang a later fork.
"""

import atexit
import math
import os
import queue
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from . import _core

T = TypeVar("T")


class SympnetWarning(UserWarning):
    """Something was assumed or left out, or a result should not be trusted."""


class Progress(NamedTuple):
    """What a callback of `fit` or `sweep` gets."""

    done: float
    """The estimated fraction of the work, or of its current phase."""
    task: str
    loss: float
    """NaN in a sweep."""


def warn(text: str) -> None:
    """Warns at the line that called into this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, SympnetWarning, stacklevel=level)


def is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    if any(kind.__module__.startswith("ipykernel") for kind in type(sys.stderr).__mro__):
        return True
    try:
        return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):  # It is None, or closed.
        return False


class StatusLine:
    """A line on standard error that is written over, as both terminals and notebooks allow."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown and sys.stderr is not None
        self._width = 0
        self._next = 0.0

    def show(self, progress: Progress) -> None:
        if not self._shown or time.monotonic() < self._next:
            return
        self._next = time.monotonic() + 0.1
        loss = "" if math.isnan(progress.loss) else f"loss {progress.loss:.2e}  "
        text = f"[{'#' * int(20 * progress.done):.<20}] {progress.done:4.0%}  {loss}{progress.task}"
        text = text[: shutil.get_terminal_size().columns - 1]
        self._write(f"\r{text:{self._width}}")
        self._width = len(text)

    def say(self, line: str) -> None:
        self.clear()
        self._write(line + "\n")

    def clear(self) -> None:
        if self._width > 0:
            self._write(f"\r{'':{self._width}}\r")
        self._width = 0

    def _write(self, text: str) -> None:
        if self._shown:
            print(text, end="", file=sys.stderr, flush=True)


class Job(Generic[T]):
    """One call of the engine. Its thread calls `tell` and `report`; the caller's calls `run`."""

    def __init__(
        self,
        progress: bool | None = False,
        callback: Callable[[Progress], object] | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise ValueError(f"callback must be callable, not {type(callback).__name__}")
        self.results: list[T] = []
        """The result once there is one, even after an interruption."""
        self._line = StatusLine(is_watched() if progress is None else bool(progress))
        self._callback = callback
        self._events: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._errors: list[BaseException] = []
        self._warned: set[str] = set()
        self._reporting = False
        self.stopping = _core.StopFlag()
        self._ended = threading.Event()

    def tell(self, line: str, is_warning: bool) -> None:
        self._events.put(lambda: self.warn(line) if is_warning else self._line.say(line))

    def report(self, done: float, task: str, loss: float) -> bool:
        if not self._reporting:  # A slow callback must not fall ever further behind.
            self._reporting = True
            self._events.put(lambda: self._on_progress(Progress(done, task, loss)))
        return not self.stopping.is_set()

    def warn(self, line: str) -> None:
        if line not in self._warned:
            self._warned.add(line)
            self._line.clear()
            warn(line)

    def stop(self) -> None:
        self.stopping.set()
        self._ended.wait()

    def run(self, work: Callable[[], T], stoppable: bool = True) -> T:
        """Work that does not heed `stopping` is left to end alone, if the caller is interrupted."""
        if stoppable:
            _stoppable.add(self)
        thread = threading.Thread(target=self._work, args=[work], name="sympnet", daemon=True)
        try:
            thread.start()
            while (event := self._next_event()) is not None:
                event()
        except BaseException:
            self.stopping.set()
            if stoppable and thread.is_alive():
                thread.join()
            raise
        finally:
            _stoppable.discard(self)
            self._line.clear()
        thread.join()
        if self._errors:
            raise _explained(self._errors.pop())
        return self.results[0]

    def _work(self, work: Callable[[], T]) -> None:
        try:
            self.results.append(work())
        except BaseException as error:
            self._errors.append(error)
        finally:
            self._ended.set()
            self._events.put(None)

    def _next_event(self) -> Callable[[], None] | None:
        while True:
            try:  # A signal that another thread took wakes no one.
                return self._events.get(timeout=0.1)
            except queue.Empty:
                pass

    def _on_progress(self, progress: Progress) -> None:
        self._line.show(progress)
        if self._callback is not None and not self.stopping.is_set():
            answer = self._callback(progress)
            if answer is not None and not answer:
                self.stopping.set()
        self._reporting = False


def _explained(error: BaseException) -> BaseException:
    if type(error) is ValueError and " --" in f" {error}":
        add_note(error, "In Python, a flag such as --end-file is the keyword end_file.")
    return error


def add_note(error: BaseException, note: str) -> None:
    if sys.version_info >= (3, 11):
        error.add_note(note)


def run(work: Callable[[], T]) -> T:
    """For work that neither reports nor stops."""
    return Job[T]().run(work, stoppable=False)


_stoppable: set[Job[Any]] = set()
os.register_at_fork(after_in_child=_stoppable.clear)


@atexit.register
def _stop_all() -> None:
    """The job of a daemon thread must not call into an interpreter that is shutting down."""
    for job in list(_stoppable):
        job.stop()
