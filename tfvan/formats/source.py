"""A user's file: its bytes, unpacked within limits, and its lines, decoded."""

import codecs
import functools
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from tfvan.errors import InputError

MAX_BYTES = 1 << 30
MAX_LINE_LENGTH = 1 << 25

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class FileError(InputError):
    """Bad input whose message already names its file."""


def shown(text: object) -> str:
    """A short one-line quotation of a user's text, for messages."""
    text = str(text)
    return repr(text if len(text) <= 40 else text[:37] + "...")


class Source:
    """One input file.

    Attributes:
        path: the path as the user gave it.
        extension: in lower case, and without any ".gz".
        data: the content, unpacked if it was gzipped.
        notes: whatever the reader assumed or passed over, for the user to see.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not a {type(path).__name__}")
        self.path = os.fspath(path)
        self.extension = Path(self.path.lower().removesuffix(".gz")).suffix
        self.notes: list[str] = []
        self.data = self._read()
        if self.data.startswith(b"\x1f\x8b"):
            self.data = self._unpacked()

    def error(self, message: str, line: int | None = None) -> InputError:
        name = self.path if self.path.isprintable() else repr(self.path)
        return FileError(f"{name}, line {line}: {message}" if line else f"{name}: {message}")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def check_size(self, n_bytes: int) -> None:
        if n_bytes > MAX_BYTES:
            raise self.error(f"the content is larger than the limit of {MAX_BYTES:,} bytes")

    def _read(self) -> bytes:
        try:
            with open(self.path, "rb") as file:
                self.check_size(os.fstat(file.fileno()).st_size)
                # A pipe declares no size.
                content = io.BytesIO()
                while block := file.read(1 << 20):
                    self.check_size(content.tell() + len(block))
                    content.write(block)
                return content.getvalue()
        except OSError as error:
            raise self.error(f"cannot read the file: {error.strerror}") from error

    def _unpacked(self) -> bytes:
        try:
            # The size that gzip declares wraps at 4 GiB, so count before keeping anything.
            with gzip.open(io.BytesIO(self.data)) as file:
                while file.read(1 << 20):
                    self.check_size(file.tell())
            return gzip.decompress(self.data)
        except (OSError, EOFError, zlib.error) as error:
            raise self.error(f"the gzip data are damaged or cut short ({error})") from error

    @functools.cached_property
    def encoding(self) -> str:
        for mark, name in _MARKS:
            if self.data.startswith(mark):
                return name
        if b"\0" in self.data[:2]:
            return "utf-16-be" if self.data[0] == 0 else "utf-16-le"
        try:
            self.data.decode("utf-8")
        except UnicodeDecodeError as error:
            # With UTF-8 elsewhere in the file, one name could be read as two.
            if not self.data.decode("utf-8", "ignore").isascii():
                line = self.data.count(b"\n", 0, error.start) + 1
                raise self.error("the encoding is unclear; save it as UTF-8", line) from None
            self.note("the text is not UTF-8 and was read as Windows-1252, so check the labels")
            return "cp1252"
        return "utf-8"

    def lines(self) -> Iterator[tuple[int, str]]:
        """Line numbers, from 1, and lines with their ends."""
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")
        read = functools.partial(stream.readline, MAX_LINE_LENGTH + 1)
        try:
            for number, line in enumerate(iter(read, ""), 1):
                if len(line) > MAX_LINE_LENGTH:
                    raise self.error(f"longer than {MAX_LINE_LENGTH:,} characters", number)
                if "\0" in line:
                    raise self.error("binary data, not text; save it as CSV or .npy", number)
                yield number, line
        except UnicodeError as error:
            raise self.error(f"the text is not valid {self.encoding}; save it as UTF-8") from error
