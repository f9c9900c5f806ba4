"""How a command ends: the first worker prints the result, and plots the run folder."""

from tfvan.bin.plot import plot_finished_run
from tfvan.settings import Settings


def report(result: object, settings: Settings, contents: str = "") -> bool:
    """Returns whether this worker is the one that reports. `contents` follows the folder's name."""
    from tfvan.training.cluster import connect

    if not connect(settings.strategy).is_chief:
        return False
    print(f"\n{result}")
    if settings.out_dir is not None:
        plot_finished_run(settings.out_dir)
        print(f"Saved in {settings.out_dir}{contents}")
    return True
