"""Progress bars."""

import sys

from tqdm import tqdm


def progress_bar(label: str, total: int, unit: str, shown: bool | None, initial: int = 0) -> tqdm:
    """A bar with the time remaining. Into a log file it writes only every ten seconds."""
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        initial=initial,
        disable=not shown or initial == total,
        leave=False,
        dynamic_ncols=True,
        mininterval=0.2 if shown and sys.stderr.isatty() else 10.0,
        miniters=1,
    )
