"""Dropping TensorFlow's chatter from standard error, and keeping its errors."""

import contextlib
import logging
import os
import subprocess
import sys
from collections.abc import Iterator

# Some lines are written by C++ before any log level applies, so they can only be filtered. The
# filter is a process of its own, because it must outlive a crash to pass on its last words.
_FILTER = r"""
import re, signal, sys
for stop in (signal.SIGINT, signal.SIGTERM):
    signal.signal(stop, signal.SIG_IGN)
noise = re.compile(
    rb"WARNING: All log messages before absl|[IW]\d{4} \d\d:|[-\d]+ [:.\d]+: [IW] "
    rb"|To enable the following instructions|.*failed call to cuInit"
    rb"|.*Unable to register cu\w+ factory"
)
sequel = re.compile(rb"=== Source Location Trace|\S+\.(cc|h):\d+\s*$|\s*$")
dropped = False
for line in sys.stdin.buffer:
    dropped = noise.match(line) or (dropped and sequel.match(line))
    if not dropped:
        sys.stderr.buffer.write(line)
        sys.stderr.buffer.flush()
"""


@contextlib.contextmanager
def quiet_tensorflow() -> Iterator[None]:
    """Filters what native code writes to standard error, unless TF_CPP_MIN_LOG_LEVEL is set."""
    os.environ["KERAS_BACKEND"] = "tensorflow"
    if "TF_CPP_MIN_LOG_LEVEL" in os.environ or sys.stderr is None:
        yield
        return
    os.environ["TF_CPP_MIN_LOG_LEVEL"] = "2"
    logging.getLogger("tensorflow").setLevel(logging.ERROR)
    sieve = subprocess.Popen([sys.executable, "-I", "-S", "-c", _FILTER], stdin=subprocess.PIPE)
    assert sieve.stdin is not None
    # Python's own output goes round the filter, so that a progress bar still sees the terminal.
    terminal = os.dup(2)
    sys.stderr = os.fdopen(terminal, "w", 1, sys.stderr.encoding, "backslashreplace")
    os.dup2(sieve.stdin.fileno(), 2)
    sieve.stdin.close()
    try:
        yield
    finally:
        os.dup2(terminal, 2)
        with contextlib.suppress(subprocess.TimeoutExpired):
            sieve.wait(timeout=2)
