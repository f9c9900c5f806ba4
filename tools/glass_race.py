"""Races a solve against parallel tempering alone, for the error of ln Z in equal CPU time.

    python tools/glass_race.py -- --model=sk --N=100 --beta=2

Flags after `--` are those of `tfvan.bin.train`. The rival has a seed of its own.
"""

import time

from absl import app, flags

from tfvan.bin.quiet import quiet_tensorflow
from tfvan.bin.train import COMMAND
from tfvan.estimators.estimate import Estimate
from tfvan.montecarlo.tempering import Tempering, tempering
from tfvan.solvers.solve.job import solve_with
from tfvan.systems.base import System

_SECONDS = flags.DEFINE_float("seconds", None, "Run only the rival, for this many CPU seconds.")
_PILOT_EFFORTS = (1, 5)


def timed(system: System, beta: float, effort: float) -> tuple[Tempering, float]:
    started = time.process_time()
    return tempering(system, beta, effort=effort, seed=1), time.process_time() - started


def rival(system: System, beta: float, seconds: float) -> tuple[Tempering, float]:
    """Short runs, which are not counted, find the effort that takes so long on this machine."""
    low, high = _PILOT_EFFORTS
    _, short, long = (timed(system, beta, effort)[1] for effort in (low, low, high))
    return timed(system, beta, low + max(seconds - short, 0) * (high - low) / (long - short))


def main(arguments: list[str]) -> None:
    system_flags, settings = COMMAND.parse(arguments[1:])
    system, beta = system_flags.build()
    settings, seconds = settings.replace(beta=(beta := settings.beta or beta)), _SECONDS.value
    print("| method | ln Z | doubts | CPU s |\n" + "|---" * 4 + "|")
    with quiet_tensorflow():
        if seconds is None:
            solution, seconds = solve_with(system, settings), time.process_time()
            doubts = " ".join(solution.diagnostics.warnings)
            print(f"| tfvan | {solution.reweighted.log_z} | {doubts} | {seconds:.0f} |", flush=True)
        run, seconds = rival(system, beta, seconds)
    log_z = Estimate(run.log_z, run.error)
    print(f"| parallel tempering | {log_z} | {run.reason or ''} | {seconds:.0f} |")


if __name__ == "__main__":
    app.run(main)
