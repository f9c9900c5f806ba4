"""Progress bars."""

import sys

from tqdm import tqdm


def progress_bar(label: str, total: int, unit: str, shown: bool | None, initial: int = 0) -> tqdm:
    """A bar with the time remaining. Into a log file it writes only every ten seconds."""
    on_screen = bool(shown) and sys.stderr.isatty()
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        initial=initial,
        disable=not shown or initial == total,
        leave=not on_screen,
        dynamic_ncols=True,
        mininterval=0.2 if on_screen else 10.0,
        miniters=1,
    )
