"""Races a solve against parallel tempering alone, for the error of ln Z in equal CPU time.

    python -m tools.glass_race -- --model=sk --N=100 --beta=2

Flags after `--` are those of `tfvan.bin.train`. The rival has a seed of its own.
"""

import time

from absl import app, flags

from tfvan.bin.quiet import quiet_tensorflow
from tfvan.bin.train import COMMAND
from tfvan.estimators.estimate import Estimate
from tfvan.montecarlo.tempering import tempering
from tfvan.solvers.solve.job import solve_with
from tools.benchmark.equal_time import run_for

_SECONDS = flags.DEFINE_float("seconds", None, "Run only the rival, for this many CPU seconds.")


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
        run, seconds = run_for(
            lambda effort: tempering(system, beta, effort=effort, seed=1), seconds
        )
    log_z = Estimate(run.log_z, run.error)
    print(f"| parallel tempering | {log_z} | {run.reason or ''} | {seconds:.0f} |")


if __name__ == "__main__":
    app.run(main)
