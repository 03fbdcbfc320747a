"""Writing files so that a failure or a kill never leaves half of one."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError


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
