"""Prints what drawing samples costs, in `log_prob` passes, on the paper's large 16×16 networks."""

import statistics
import time
from collections.abc import Callable, Sequence

from absl import app, flags

# Depth, width, and the kernel radius of a convolutional network. Depth 6 has residual blocks.
NETWORKS = {
    "dense-3-4": (3, 4, None),
    "dense-6-2": (6, 2, None),
    "conv-3-64-6": (3, 64, 6),
    "conv-6-64-3": (6, 64, 3),
}
SIDE = 16

_NETWORKS = flags.DEFINE_multi_enum("network", list(NETWORKS), list(NETWORKS), "What to time.")
_BATCH_SIZE = flags.DEFINE_integer("batch_size", 1000, "Samples in one call.", lower_bound=1)
_REPEATS = flags.DEFINE_integer("repeats", 5, "Timed calls, after the first.", lower_bound=1)
_CPU_TIME = flags.DEFINE_bool("cpu_time", False, "Count CPU time, for a busy machine.")


def seconds(call: Callable[[], object]) -> float:
    clock = time.process_time if _CPU_TIME.value else time.perf_counter
    start = clock()
    call()
    return clock() - start


def measure(depth: int, width: int, radius: int | None) -> tuple[float, float]:
    """The median seconds of `sample` and of `log_prob`, after both have been compiled."""
    # Imported late, so that --help answers at once.
    from tfvan.distributions import Autoregressive
    from tfvan.networks.conv import ConvNetwork
    from tfvan.networks.dense import DenseNetwork

    residual = depth == 6
    q = Autoregressive(
        DenseNetwork(SIDE**2, depth=depth, width=width, residual=residual)
        if radius is None
        else ConvNetwork(
            (SIDE, SIDE), depth=depth, width=width, kernel_radius=radius, residual=residual
        )
    )

    def sample() -> object:
        return q.sample(_BATCH_SIZE.value, seed=(1, 2)).numpy()

    spins = sample()

    def log_prob() -> object:
        return q.log_prob(spins).numpy()

    log_prob()
    sampling, passes = zip(
        *((seconds(sample), seconds(log_prob)) for _ in range(_REPEATS.value)), strict=True
    )
    return statistics.median(sampling), statistics.median(passes)


def main(argv: Sequence[str]) -> None:
    if len(argv) > 1:
        raise app.UsageError(f"unexpected argument {argv[1]!r}")
    print(f"{'network':<12}{'sample (s)':>12}{'log_prob (s)':>14}{'ratio':>8}")
    for name in _NETWORKS.value:
        sampling, one_pass = measure(*NETWORKS[name])
        print(f"{name:<12}{sampling:12.4f}{one_pass:14.4f}{sampling / one_pass:8.2f}", flush=True)


if __name__ == "__main__":
    app.run(main)
