"""Let Ctrl-C and SIGTERM act only where the program can clean up after them."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


def _receives_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back both signals until the block has ended."""
    held: list[int] = []
    try:
        with ExitStack() as handlers:
            for number in (signal.SIGINT, signal.SIGTERM) if _receives_signals() else ():
                previous = signal.getsignal(number)
                if previous is not None:  # Python could not put back a handler that C code set.
                    handlers.callback(signal.signal, number, previous)
                    signal.signal(number, lambda caught, frame: held.append(caught))
            yield
    finally:
        for caught in held:
            signal.raise_signal(caught)


class _Terminated(BaseException):
    pass


def _unwind(number: int, frame: object) -> None:
    raise _Terminated


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Where SIGTERM would end the process on the spot, run the block's `finally` clauses first."""
    if not _receives_signals() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    try:
        try:
            signal.signal(signal.SIGTERM, _unwind)
            yield
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Terminated:
        signal.raise_signal(signal.SIGTERM)
        # Only the first process of a container survives that.
        raise SystemExit(128 + signal.SIGTERM) from None
