"""Holding back SIGINT and SIGTERM until the state is saved."""

import signal
import threading
from types import FrameType
from typing import Any, Self


class DeferredSignals:
    """Notes a signal during the block, and delivers it to its usual handler afterwards.

    A second Ctrl-C acts at once. Outside the main thread, where Python has no signals, and for
    signals that are ignored, this does nothing.
    """

    def __init__(self) -> None:
        self.received: int | None = None
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, error_type: object, *details: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self.received is not None and error_type is None:
            signal.raise_signal(self.received)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if number == self.received == signal.SIGINT:
            raise KeyboardInterrupt
        self.received = number
