"""Reading files of bounded size, and writing so that a failure never leaves half a file."""

from __future__ import annotations

import codecs
import os
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_limited(path: Path, limit: int, remedy: str) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path} is over {limit / 1e6:.0f} MB. {remedy}")
    return data


def decoded(data: bytes, legacy: str | None = None) -> str:
    """Text in any Unicode encoding, or else in the code page `legacy`, without invisible marks."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        encoding = "utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if legacy is None:
            raise
        text = data.decode(legacy, errors="replace")
    return re.sub("[\ufeff\u200b\x1a\0]", "", text)


def require_writable(path: str | os.PathLike[str], suffixes: Sequence[str]) -> None:
    """Refuse a name of the wrong kind, or that cannot be written. Call it before long work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        choices = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
        raise InputError(f"cannot tell the format of {path}. End the name in {choices}.")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist. Create it first.")
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
    is_device = target.exists() and not target.is_file()
    if not os.access(target if is_device else target.resolve().parent, os.W_OK):
        raise InputError(f"cannot write {path}. Choose a folder that you may write to.")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it onto `path` on success."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
    try:
        if target.exists() and not target.is_file():
            yield target  # A device or a pipe must be written to, never replaced.
            return
        target = target.resolve()
        scratch = target.with_name(f".{secrets.token_hex(6)}.tmp{target.suffix}")
        try:
            yield scratch
            os.replace(scratch, target)
        finally:
            with suppress(OSError):
                scratch.unlink()
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}. "
            "Choose a folder that exists and that you may write to."
        ) from None


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
