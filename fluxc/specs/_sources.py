"""Finding the model that a user means: a catalogue name, a spec or an SBML file."""

from __future__ import annotations

import os
from importlib.resources import files
from pathlib import Path
from typing import TypeAlias

import modelspec
from modelspec import InputError, Model
from modelspec.language import suggest

ModelSource: TypeAlias = Model | str | os.PathLike[str]
CATALOGUE_FOLDER = Path(str(files("fluxc.models")))
SBML_SUFFIXES = (".xml", ".sbml")


def catalogue() -> dict[str, Path]:
    """The spec file of each catalogue model, by name."""
    specs = CATALOGUE_FOLDER.glob("[!_]*.py")
    return dict(sorted((spec.stem.replace("_", "-"), spec) for spec in specs))


def is_audit_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".audit"


def load(source: ModelSource) -> Model:
    """Return a model, without compiling it.

    Args:
        source: A catalogue name, the path of a spec or SBML file, or a `Model`.
    """
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a catalogue name, a path or a Model, not {source!r}.")
    known = catalogue()
    if isinstance(source, str) and source in known:
        return modelspec.load(known[source])
    path = Path(source).expanduser()
    if not os.path.exists(path):
        if path.suffix or len(path.parts) > 1:
            raise InputError(f"there is no file {source}. Check the path.")
        raise InputError(
            f"{str(source)!r} is not a file or a catalogue model. {suggest(str(source), known)}"
        )
    if is_audit_file(path):
        raise InputError(f"{source} is an audit file, not a model. Run `fluxc audit` on it alone.")
    if path.suffix.lower() in SBML_SUFFIXES or _starts_like_xml(path):
        from modelspec.sbml import read_sbml

        return read_sbml(path)
    return modelspec.load(path)


def _starts_like_xml(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as stream:
        return stream.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
