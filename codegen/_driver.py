"""The compiler's stages, in order.

Model --lower--> Program --part.source--> Cython --build--> extension --import--> capsule
"""

from __future__ import annotations

import importlib
import os
import pkgutil
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from modelspec import Model
from modelspec.language import replacing, stage

from . import parts
from ._cache import PREBUILT_FOLDER, built_table, has_shape, table_of
from ._lowering import lower
from ._part import Part
from ._program import Program
from ._toolchain import COMMON_FLAGS, INSTRUCTION_SETS, SUFFIX, Unit, build


def part_names() -> list[str]:
    return [module.name.lstrip("_") for module in pkgutil.iter_modules(parts.__path__)]


def find_part(name: str) -> Part:
    part: Part = importlib.import_module(f"{parts.__name__}._{name}").PART
    return part


def load_part(
    program: Program, name: str, instruction_set: str, spec_folders: Iterable[Path]
) -> object:
    """The table capsule of one part, built only if no shipped or cached module matches."""
    return table_of(_unit(program, name, instruction_set), spec_folders)


def built_part(
    program: Program, name: str, instruction_set: str, spec_folders: Sequence[Path]
) -> object | None:
    """The same, but never built."""
    if not has_shape(_shape(program, name), spec_folders):
        return None
    return built_table(_unit(program, name, instruction_set), spec_folders)


def load_part_apart(program: Program, name: str, instruction_set: str) -> object | None:
    """The same, but built by another process. None if this one is ending."""
    from ._background import build_apart

    unit = _unit(program, name, instruction_set)
    if not built_table(unit, ()):
        build_apart(unit)
    return built_table(unit, ())


def prebuild(models: Iterable[Model], spec_folder: Path) -> list[Path]:
    """Build the modules that `models` need into a package folder, and drop any others there."""
    units = {
        _unit(program, name, instruction_set)
        for program in map(lower, models)
        for name in part_names()
        if find_part(name).prebuilt(program)
        for instruction_set in INSTRUCTION_SETS
    }
    folder = spec_folder / PREBUILT_FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        built = sorted(pool.map(lambda unit: _ship(unit, folder), units))
    for stale in set(folder.glob("fluxc_*" + SUFFIX)) - set(built):
        stale.unlink()
    return built


def _unit(program: Program, name: str, instruction_set: str) -> Unit:
    part = find_part(name)
    with stage(f"generate the source of {name}"):
        source = part.source(program)
    tuning = INSTRUCTION_SETS[instruction_set] if part.per_instruction_set else ()
    flags = (*COMMON_FLAGS, *part.flags, *tuning)
    return Unit(source, flags, part.libraries, _shape(program, name))


def _shape(program: Program, name: str) -> str:
    sizes = program.n_states, program.context_size, program.size_of_rates, len(program.jacobian)
    return f"fluxc_{name}_{'_'.join(map(str, sizes))}_"


def _ship(unit: Unit, folder: Path) -> Path:
    target = folder / (unit.name + SUFFIX)
    if not target.is_file():
        with tempfile.TemporaryDirectory(prefix="fluxc-") as scratch, replacing(target) as pending:
            shutil.copy(build(unit, Path(scratch)), pending)
    return target
