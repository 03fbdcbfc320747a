"""The errors that users see. Each message names a cause and a remedy."""

from __future__ import annotations

import difflib
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FrameType


@dataclass(frozen=True)
class Location:
    """A line in a user's file."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class FluxcError(Exception):
    """Base of every error that fluxc raises on purpose."""

    exit_status = 3


class InputError(FluxcError, ValueError):
    """A spec, file, option or value is wrong."""

    exit_status = 2

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(f"{location}: {message}" if location else message)
        self.location = location


class UnfinishedError(FluxcError, RuntimeError):
    """The input is valid, but the work could not be finished or decided."""


def caller_location() -> Location | None:
    """The innermost line on the stack that lies outside this package."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "modelspec":
        frame = frame.f_back
    return Location(frame.f_code.co_filename, frame.f_lineno) if frame else None


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    names = list(known)
    same_letters = [other for other in names if other.lower() == name.lower()]
    matches = same_letters or difflib.get_close_matches(name, names, n=1)
    return matches[0] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the choices."""
    names = list(known)
    if match := closest(name, names):
        return f"Did you mean {match!r}?"
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def beside(location: Location | None, path: str | Path) -> Path:
    """Resolve a relative path against the folder of the spec that wrote it."""
    if location is not None and Path(location.file).is_file():
        return Path(location.file).parent / Path(path).expanduser()
    return Path(path).expanduser()
