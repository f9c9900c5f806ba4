"""Searches for the lowest configuration of a system, by annealing a network.

python -m tfvan.bin.ground_state --couplings=graph.txt --format=maxcut --out_dir=runs/cut
"""

from tfvan.bin.command import Command
from tfvan.bin.report import report
from tfvan.bin.system_flags import SystemFlags
from tfvan.solvers.ground_state.settings import UNUSED, SearchSettings
from tfvan.solvers.ground_state.text import spins_text

# More spins than this are listed only if no file holds them.
_MAX_LISTED_SPINS = 200


def ground_state(system_flags: SystemFlags, settings: SearchSettings) -> None:
    from tfvan.solvers.ground_state.job import ground_state_with

    system, _ = system_flags.build()
    found = ground_state_with(system, settings.replace(progress=settings.progress is not False))
    is_listed = settings.out_dir is None or system.n_spins <= _MAX_LISTED_SPINS
    text = f"{found}\n{spins_text(found)}" if is_listed else found
    report(text, settings, "; result.json has the labels, spins and bits")


COMMAND = Command(__doc__, (SystemFlags, SearchSettings), ground_state, without=UNUSED)

if __name__ == "__main__":
    COMMAND.main()
