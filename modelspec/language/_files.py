"""Reading files of bounded size, and writing so that a failure never leaves half a file."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError


def read_limited(path: Path, limit: int, remedy: str) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path} is over {limit / 1e6:.0f} MB. {remedy}")
    return data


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
