"""Kills a run with SIGKILL again and again, and compares its end with an unbroken run's.

    python tools/kill_and_resume.py [--kills=20] [--steps=4000] [flags of tfvan.bin.train]

Every third kill aims at a checkpoint that is being written, and every seventh at the start-up.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np


def newest_step(folder: Path) -> int:
    return max((int(path.stem[5:]) for path in folder.glob("checkpoints/step-*")), default=0)


def partial_files(folder: Path) -> set[Path]:
    return set(folder.glob("checkpoints/.partial-*"))


def wait_until(process: subprocess.Popen, condition: Callable[[], object], pause: float) -> None:
    while not condition():
        if process.poll() is not None:
            sys.exit(
                f"The run ended with status {process.returncode} before its kill: more --steps"
            )
        time.sleep(pause)


def kill_once(command: list[str], folder: Path, aim: str, step: int, rng: random.Random) -> bool:
    """Starts the command and kills it. Returns whether that cut a save short."""
    stale, step = partial_files(folder), max(step, newest_step(folder) + 1)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            if aim == "start-up":
                time.sleep(rng.uniform(0, 6))
            else:
                wait_until(process, lambda: newest_step(folder) >= step, 0.01)
                time.sleep(rng.uniform(0, 0.1))
            if aim == "save":
                wait_until(process, lambda: partial_files(folder) - stale, 1e-4)
        finally:
            process.kill()
    return bool(partial_files(folder) - stale)


def differences(first: Path, second: Path) -> list[str]:
    found = []
    for name in ("network.npz", "history.npz", "averages.npz"):
        a, b = (dict(np.load(folder / name)) for folder in (first, second))
        found += [f"{name}: {key}" for key in a | b if not np.array_equal(a.get(key), b.get(key))]
    a, b = (json.loads((folder / "result.json").read_text()) for folder in (first, second))
    return found + [key for key in ("variational", "reweighted") if a[key] != b[key]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--steps", type=int, default=4000)
    parser.add_argument("--kill_seed", type=int, default=0)
    options, flags = parser.parse_known_args()
    rng = random.Random(options.kill_seed)
    train = [sys.executable, "-m", "tfvan.bin.train", "--noprogress", f"--steps={options.steps}"]
    train += flags or ["--L=8"]

    with tempfile.TemporaryDirectory() as scratch:
        unbroken, broken = Path(scratch, "unbroken"), Path(scratch, "broken")
        subprocess.run([*train, f"--out_dir={unbroken}"], check=True, stdout=subprocess.DEVNULL)
        command = [*train, f"--out_dir={broken}", "--checkpoint_seconds=0.1"]
        cut_saves = 0
        # The last quarter is room for the steps that pass between aiming and killing.
        targets = sorted(rng.sample(range(options.steps * 3 // 4), options.kills))
        for index, step in enumerate(targets, 1):
            aim = "start-up" if index % 7 == 0 else "save" if index % 3 == 1 else "training"
            cut = kill_once(command, broken, aim, step, rng)
            cut_saves += cut
            note = ", a save cut short" if cut else ""
            print(
                f"kill {index} ({aim}): checkpoint at step {newest_step(broken)}{note}", flush=True
            )
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        found = differences(unbroken, broken)

    if found:
        sys.exit(f"The resumed run differs from the unbroken one in {', '.join(found)}")
    if not cut_saves:
        sys.exit("The runs agree, but no kill fell during a save: try more --kills")
    print(
        f"After {options.kills} kills, {cut_saves} of them during a save, the weights, history and "
        "estimates equal the unbroken run's, bit for bit."
    )


if __name__ == "__main__":
    main()
