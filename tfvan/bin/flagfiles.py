"""Flagfiles: one flag a line, with comments, other flagfiles and paths from the file's folder."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from tfvan.errors import InputError
from tfvan.options import HERE, check_path

_MAX_BYTES = 1 << 20


def expand(arguments: Iterable[str], parents: tuple[str, ...] = ()) -> Iterator[str]:
    """The arguments, with each `--flagfile=FILE` replaced by the flags in that file."""
    remaining = iter(arguments)
    for argument in remaining:
        name, equals, value = argument.partition("=")
        if name not in ("--flagfile", "-flagfile"):
            yield argument
            continue
        path = Path(check_path("flagfile", value if equals else next(remaining, "")))
        if (identity := os.path.realpath(path)) in parents:
            raise InputError(f"flagfile {path} includes itself")
        yield from expand(_flags_in(path), (*parents, identity))


def _flags_in(path: Path) -> Iterator[str]:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read flagfile {path}: {error.strerror}") from error
    if len(content) > _MAX_BYTES:
        raise InputError(f"flagfile {path} is past the limit of {_MAX_BYTES:,} bytes")
    for number, line in enumerate(content.decode("utf-8-sig", "replace").splitlines(), 1):
        if not (line := line.strip()) or line.startswith(("#", "//")):
            continue
        if not line.startswith("-"):
            raise InputError(f"{path}, line {number}: expected --name=value, not {line[:40]!r}")
        yield line.replace(f"={HERE}", f"={path.parent}", 1)
