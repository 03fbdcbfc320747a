"""Finding, storing and importing built modules.

A module's name hashes all that decides its code, so a stale one is never found. The cache keeps
each compiler command's build apart, and with no compiler any of them will do. Builds happen
in private folders and are published by rename, so parallel or killed builds leave no trace.
"""

from __future__ import annotations

import contextlib
import hashlib
import importlib.machinery
import importlib.util
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import platformdirs

from modelspec import InputError, UnfinishedError
from modelspec.language import replacing, stage

from ._toolchain import SUFFIX, Unit, build, compiler_key

PREBUILT_FOLDER = "_fluxc_built"

_tables: dict[str, object] = {}


def cache_folder() -> Path:
    chosen = os.environ.get("FLUXC_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("fluxc")


def table_of(unit: Unit, spec_folders: Iterable[Path]) -> object:
    """The capsule of `unit`, built now if need be."""
    if not built_table(unit, spec_folders):
        _tables[unit.name] = _build_and_store(unit)
    return _tables[unit.name]


def built_table(unit: Unit, spec_folders: Iterable[Path]) -> object | None:
    """The capsule of `unit` if it is loaded already, shipped beside a spec, or cached."""
    for path in () if unit.name in _tables else _candidates(unit, spec_folders):
        with contextlib.suppress(ImportError), stage(f"load the built module in {path.parent}"):
            _tables[unit.name] = _import_table(unit, path)
            break
    return _tables.get(unit.name)


def has_shape(shape: str, spec_folders: Iterable[Path]) -> bool:
    """Whether any built module has a name that starts so."""
    names = list(_tables)
    for folder in (cache_folder(), *(folder / PREBUILT_FOLDER for folder in spec_folders)):
        with contextlib.suppress(OSError):
            names += os.listdir(folder)
    return any(name.startswith(shape) for name in names)


def store(unit: Unit, extension: Path) -> Path:
    entry = cache_folder() / unit.name / str(compiler_key()) / _checksummed(extension)
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with replacing(entry) as pending:
            pending.write_bytes(extension.read_bytes())
    except (OSError, InputError):
        raise UnfinishedError(
            f"fluxc cannot write to the cache {cache_folder()}, so no build is kept. "
            "Set FLUXC_CACHE to a folder that you may write to."
        ) from None
    return entry


def _candidates(unit: Unit, spec_folders: Iterable[Path]) -> Iterator[Path]:
    for folder in spec_folders:
        if os.path.isfile(shipped := folder / PREBUILT_FOLDER / (unit.name + SUFFIX)):
            yield shipped
    try:
        # Loading a truncated library crashes the process, so its file name is its checksum.
        cached = sorted((cache_folder() / unit.name).glob(f"{compiler_key() or '*'}/*"))
        yield from [path for path in cached if path.name == _checksummed(path)]
    except OSError:
        return


def _checksummed(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] + SUFFIX


def _build_and_store(unit: Unit) -> object:
    with tempfile.TemporaryDirectory(prefix="fluxc-") as scratch:
        extension = build(unit, Path(scratch))
        try:
            extension = store(unit, extension)
        except UnfinishedError as error:
            warnings.warn(str(error), stacklevel=2)
        try:
            return _import_table(unit, extension)
        except ImportError as error:
            raise UnfinishedError(
                f"cannot load the compiled model: {error}. "
                "Set FLUXC_CACHE to a folder from which programs may run."
            ) from None


def _import_table(unit: Unit, path: Path) -> object:
    loader = importlib.machinery.ExtensionFileLoader(unit.name, str(path))
    spec = importlib.machinery.ModuleSpec(unit.name, loader, origin=str(path))
    module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module.table
