"""An engine for each thread, and one call into it."""
import collections
import ctypes
import itertools
import sys
import threading
from typing import Any, Callable, Deque, Dict, Generator, List, Optional

from . import _library as c
from . import _messages
from ._messages import Error


def guarded(serve: Callable[[Any], Any], failures: List[BaseException],
            failed: Any) -> Callable[[Any], Any]:
    """Makes a callback that answers `failed` to any exception, and keeps it in `failures`.

    ctypes would print an exception and go on. A plain function cannot catch a KeyboardInterrupt
    that is waiting as it starts, but a generator wakes up inside its `try`.
    """
    def loop() -> Generator[Any, Any, None]:
        answer = None
        while True:
            try:
                while True:
                    answer = serve((yield answer))
            except GeneratorExit:
                return
            except BaseException as failure:
                failures.append(failure)
                answer = failed

    generator = loop()
    next(generator)
    return generator.send


class Inbox:
    """Passes on an engine's messages. Warnings wait, since a filter may turn them into errors."""

    def __init__(self) -> None:
        self.pointer = ctypes.c_void_p()
        self.message = c.Message()
        self.warnings: List[str] = []

    def read(self, _: object = None) -> bool:
        message = self.message
        while c.inbox_next(self.pointer, message):
            text = message.text.decode(errors="replace")
            if message.kind == c.WARNING:
                self.warnings.append(text)
            elif message.kind == c.REPORT:
                _messages.line.clear()
                print(text, file=sys.stderr)
            elif _messages.progress_handler:
                _messages.progress_handler(text, message.fraction)
        return False


class OneBlasThread:
    """Keeps OpenBLAS, which NumPy may share, to one thread while any call is under way. That is
    faster for these small matrices, and gives the program's numbers to the last bit."""

    def __init__(self) -> None:
        self.calls = self.usual = 0

    def __enter__(self) -> None:
        self.calls += 1
        threads = 1 if c.BLAS_USES_OPENMP else c.blas_threads()
        if threads > 1:
            self.usual = threads
            c.set_blas_threads(1)

    def __exit__(self, *exception: object) -> None:
        self.calls -= 1
        if self.calls == 0 and self.usual:
            usual, self.usual = self.usual, 0
            c.set_blas_threads(usual)


_one_blas_thread = OneBlasThread()


class Engine:
    """Whoever uses it holds its lock, for its objects may be handed to other threads."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.depth = 0
        self.failures: List[BaseException] = []
        self.dropped: Deque[int] = collections.deque()
        self.should_collect = False
        # What Lua has borrowed, by number. `pop` runs no Python code that a signal could break.
        self.loans: Dict[int, object] = {}
        self.loan_numbers = itertools.count(1)
        self.end_loan = c.Release(self.loans.pop)

        self.inbox = Inbox()
        self.attend = c.Attend(guarded(self.inbox.read, self.failures, True))
        self.pointer = ctypes.c_void_p()
        self.context = c.context_new()
        if (c.inbox_new(self.context, self.attend, None, ctypes.byref(self.inbox.pointer))
                or c.engine_new(self.context, None, ctypes.byref(self.pointer))):
            raise MemoryError("not enough memory for an isinglass engine")

    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        if not is_finalizing():
            c.inbox_free(self.inbox.pointer)
            c.engine_free(self.pointer)
            c.context_free(self.context)
            self.pointer = ctypes.c_void_p()

    def call(self, name: bytes, values: Any, count: int, read: Callable[..., Any]) -> Any:
        """Gives read(engine, results). The caller holds the lock."""
        results = c.Value()
        self.depth += 1
        try:
            with _one_blas_thread:
                status = c.engine_call(self.pointer, name, values, count, results)
            if status != c.OK or self.failures:
                raise self.failure(status)
            return read(self, results)
        finally:
            self.depth -= 1
            if self.depth == 0:
                self.finish()

    def failure(self, status: int) -> BaseException:
        if self.failures:
            first = self.failures[0]
            self.failures.clear()
            return first
        if status == c.CANCELLED:
            return KeyboardInterrupt()
        text = c.engine_error(self.pointer).decode(errors="replace")
        return MemoryError(text) if status == c.ERROR_MEMORY else Error(text)

    def finish(self) -> None:
        self.failures.clear()  # in case Ctrl-C came between a failure and its raising
        if self.dropped or self.should_collect:
            self.tidy()
        inbox = self.inbox
        inbox.read()
        if _messages.line.last_call:
            _messages.line.clear()
        if inbox.warnings:
            texts, inbox.warnings = inbox.warnings, []
            for text in texts:
                _messages.warn(text)

    def tidy(self) -> None:
        self.depth += 1  # ending a loan may drop more handles
        try:
            while self.dropped or self.should_collect:
                while self.dropped:
                    c.engine_release(self.pointer, self.dropped.popleft())
                if self.should_collect:
                    self.should_collect = False
                    c.engine_collect(self.pointer)
        finally:
            self.depth -= 1


class Handle:
    """Keeps something alive in an engine."""

    __slots__ = ("engine", "number", "is_heavy")

    def __init__(self, engine: Engine, number: int) -> None:
        self.engine, self.number = engine, number
        # Lua's collector does not know how large a borrowed image is.
        self.is_heavy = engine.should_collect
        if c.engine_keep(engine.pointer, number) != c.OK:
            raise MemoryError(c.context_message(engine.context).decode(errors="replace"))

    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        if is_finalizing():
            return
        engine = self.engine
        engine.dropped.append(self.number)
        engine.should_collect |= self.is_heavy
        if engine.lock.acquire(blocking=False):
            try:
                if engine.depth == 0:
                    engine.tidy()
            finally:
                engine.lock.release()


class _PerThread(threading.local):
    engine: Optional[Engine] = None


_thread = _PerThread()


def own_engine() -> Engine:
    if _thread.engine is None:
        _thread.engine = Engine()
    return _thread.engine
