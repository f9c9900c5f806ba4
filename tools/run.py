"""Runs tfvan from a clone, after installing what it needs into .venv. Needs only Python 3.11+.

python3 tools/run.py train --model=hopfield --N=100    any binary of tfvan.bin, with its flags
python3 tools/run.py test                              the tests; further arguments go to pytest
python3 tools/run.py lint                              ruff and mypy
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CHECKS = {
    "test": [["pytest", "-n", "2", "--dist", "loadfile"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
}


def install(extra: str) -> None:
    """Installs the clone, unless that was done since setup.cfg last changed."""
    stamp = ENVIRONMENT / f"installed{extra}"
    wanted = hashlib.sha256((ROOT / "setup.cfg").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing tfvan and its dependencies into {ENVIRONMENT}", file=sys.stderr)
    if not any(ENVIRONMENT.glob("installed*")):
        venv.create(ENVIRONMENT, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extra}"]
    if subprocess.call(command, cwd=ROOT):
        sys.exit("pip could not install tfvan: see its message above")
    stamp.write_text(wanted)


def main(name: str = "", *arguments: str) -> int:
    if name in CHECKS:
        install("[test]")
        commands = ([str(PYTHON), "-m", *check, *arguments] for check in CHECKS[name])
        return int(any([subprocess.call(command, cwd=ROOT) for command in commands]))  # noqa: C419
    if not (ROOT / "tfvan" / "bin" / f"{name}.py").is_file():
        sys.exit(__doc__)
    install("")
    command = [str(PYTHON), "-m", f"tfvan.bin.{name}", *arguments]
    if os.name == "posix":
        # Becoming the binary lets signals reach it, so that it can checkpoint.
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
