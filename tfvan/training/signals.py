"""Holding back SIGINT and SIGTERM until the state is saved."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any


@contextlib.contextmanager
def handling_signals(handler: Callable[[int, FrameType | None], Any] | int) -> Iterator[None]:
    """Gives SIGINT and SIGTERM to `handler` during the block.

    Outside the main thread, where Python has no signals, and for ignored ones, it does nothing.
    """
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, usual in previous.items():
            signal.signal(number, usual)


@contextlib.contextmanager
def deferred_signals() -> Iterator[Callable[[], bool]]:
    """Yields a test for whether a signal has come. Its usual handler gets it after the block.

    A second Ctrl-C acts at once.
    """
    received: list[int] = []

    def note(number: int, frame: FrameType | None) -> None:
        if number == signal.SIGINT and number in received:
            raise KeyboardInterrupt
        received.append(number)

    with handling_signals(note):
        yield lambda: bool(received)
    if received:
        signal.raise_signal(received[0])
