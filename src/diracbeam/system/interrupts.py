"""Let Ctrl-C and SIGTERM act only where the program can clean up after them.

Python's `signal` does not see a handler that C code has set, as faulthandler, MPI or a profiler
does, and would put back the one before it. So the system's own record is read and restored too.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_STOPS = (signal.SIGINT, signal.SIGTERM)
_SIGACTION_BYTES = 512  # more than any system's `struct sigaction`, which is only copied
_libc = ctypes.CDLL(None) if os.name == "posix" else None
# The address of the handler that is really in force; None for the default action.
_system_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
    ("PyOS_getsig", ctypes.pythonapi)
)


@contextmanager
def handled_by(number: int, handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Give a signal to `handler` within the block, and then back to whatever had it."""
    previous = signal.getsignal(number)  # None if it is that of a program that embeds Python
    with ExitStack() as undo:
        if previous is not None and threading.current_thread() is threading.main_thread():
            if _libc:
                action = ctypes.create_string_buffer(_SIGACTION_BYTES)
                _libc.sigaction(number, None, action)
                undo.callback(_libc.sigaction, number, action, None)
            undo.callback(signal.signal, number, previous)
            signal.signal(number, handler)
        yield


@contextmanager
def uninterrupted(numbers: tuple[int, ...] = _STOPS) -> Iterator[None]:
    """Hold back signals until the block has ended."""
    held: list[int] = []
    try:
        with ExitStack() as handlers:
            for number in numbers:
                handlers.enter_context(handled_by(number, lambda caught, _: held.append(caught)))
            yield
    finally:
        for caught in held:
            signal.raise_signal(caught)


class _Terminated(BaseException):
    pass


def _unwind(number: int, frame: FrameType | None) -> None:
    raise _Terminated(number)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Where a signal could end the process on the spot, run the block's `finally` clauses first.

    A handler in C may end the process or may return, so its signal waits for the block's end.
    """
    fatal = [number for number in _STOPS if _system_handler(number) is None]
    in_c = tuple(n for n in _STOPS if n not in fatal and not callable(signal.getsignal(n)))
    try:
        with uninterrupted(in_c), ExitStack() as handlers:
            for number in fatal:
                handlers.enter_context(handled_by(number, _unwind))
            yield
    except _Terminated as stop:
        if stop.args[0] not in fatal:  # An outer block has still to unwind.
            raise
        signal.raise_signal(stop.args[0])
        # Only the first process of a container survives that.
        raise SystemExit(128 + stop.args[0]) from None
