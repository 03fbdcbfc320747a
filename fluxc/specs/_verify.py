"""Checking and auditing specs in one go, for test suites and for whole folders."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from modelspec import FluxcError, InputError, Model, check
from modelspec.language import beside

from ._search import find_specs
from ._sources import ModelSource, catalogue, is_audit_file, load

if TYPE_CHECKING:
    from modelspec.checks import CheckResult
    from modelspec.scaling import Audit

# Exit statuses from best to worst. A file that did not load may hide anything.
_SEVERITY = (0, 3, 1, 2)
_WORDS = {0: "ok", 1: "FAULT", 2: "BROKEN", 3: "UNDECIDED"}


def original_of(claimed: Model) -> Model:
    """The model that `claimed` names in `scaled_from`."""
    origin = claimed.origin
    if origin is None:
        raise InputError(
            f"{claimed.name} does not say what it is a scaling of. "
            "Name the original too, or declare it with model.scaled_from."
        )
    if isinstance(origin.original, Model) or origin.original in catalogue():
        return load(origin.original)
    path = beside(origin.location, origin.original)
    if not os.path.exists(path):
        message = (
            f"scaled_from names {origin.original!r}, which is not a catalogue model or a file."
        )
        raise InputError(f"{message} Give a path from the spec's folder.", origin.location)
    return load(path)


@dataclass
class Verification:
    """One spec's check and audit, as far as they got."""

    label: str
    checked: CheckResult | None = None
    audited: Audit | None = None
    error: FluxcError | None = None

    @property
    def status(self) -> int:
        return worst(
            self.error.exit_status if self.error else 0,
            1 if self.checked is not None and not self.checked.ok else 0,
            0 if self.audited is None else self.audited.exit_status,
        )

    def to_dict(self) -> dict[str, Any]:
        checked = {} if self.checked is None else self.checked.to_dict()
        entry = {"path": self.label, **checked, "ok": self.status == 0, "status": self.status}
        if self.audited is not None:
            entry["audit"] = self.audited.to_dict()
        return entry | ({"error": str(self.error)} if self.error else {})

    def __str__(self) -> str:
        details = [f"[{f.kind}] {f}" for f in getattr(self.checked, "findings", ())]
        if self.audited is not None and not self.audited.consistent:
            details += str(self.audited).splitlines()
        details += str(self.error or "").splitlines()
        audited = "" if self.audited is None else f" (audit: {self.audited.verdict})"
        head = f"{_WORDS[self.status]:<10}{self.label}{audited}"
        return "\n".join([head, *(f"    {line}".rstrip() for line in details)])


def worst(*statuses: int) -> int:
    return max(statuses, key=_SEVERITY.index)


def verify(source: ModelSource, *, strict: bool = False) -> Verification:
    """Check a spec, and audit it if it declares an origin. Errors are recorded, not raised."""
    result = Verification(source.name if isinstance(source, Model) else os.fspath(source))
    try:
        if not isinstance(source, Model) and is_audit_file(source):
            from modelspec import audit_file

            result.audited = audit_file(source)
            return result
        model = load(source)
        result.checked = check(model, strict=strict)
        if model.origin:
            from modelspec import audit

            result.audited = audit(original_of(model), model, declared=True)
    except FluxcError as error:
        result.error = error
    except Exception as error:  # One spec must not hide the others.
        result.error = FluxcError(f"internal error ({type(error).__name__}: {error}). Report it.")
    return result


def is_folder(source: ModelSource) -> bool:
    """A catalogue name wins over a folder of that name, as it does over a file."""
    if not isinstance(source, str | os.PathLike) or source in catalogue():
        return False
    return os.path.isdir(os.path.expanduser(source))


def assert_consistent(
    model: ModelSource,
    claimed: ModelSource | None = None,
    *,
    scales: Mapping[str, Any] | None = None,
    definitions: Mapping[str, Any] | None = None,
    strict: bool = False,
) -> None:
    """Check a model in a test, and audit it if it claims to be a scaling.

    Args:
        model: A catalogue name, a path, a `Model`, an audit file, or a folder of specs and those.
        claimed: A second model to check, and to audit as a scaling of `model`.
        scales: For the audit of `claimed`, as in `audit`.
        definitions: The same.
        strict: Whether notes count as findings.

    Raises:
        AssertionError: There is a finding, or an audit is undecided.
    """
    __tracebackhide__ = True  # pytest then shows the user's line and the findings, and no more.
    if claimed is None and (scales or definitions):
        raise InputError("scales and definitions need two models: the original, then the claimed.")
    results = (
        _verify_pair(load(model), load(claimed), scales, definitions, strict)
        if claimed is not None
        else (verify(source, strict=strict) for source in _sources(model))
    )
    if failures := [str(result) for result in results if result.status]:
        raise AssertionError("\n".join(["the model is not shown to be consistent.", *failures]))


def _sources(source: ModelSource) -> list[ModelSource]:
    if is_audit_file(source) and os.path.isfile(os.path.expanduser(str(source))):
        return [source]
    if isinstance(source, Model) or not is_folder(source):
        return [load(source)]
    return [*find_specs(source).specs]


def _verify_pair(
    original: Model,
    claimed: Model,
    scales: Mapping[str, Any] | None,
    definitions: Mapping[str, Any] | None,
    strict: bool,
) -> Iterator[Verification]:
    from modelspec import audit

    yield Verification(original.name, check(original, strict=strict))
    audited = audit(original, claimed, scales=scales, definitions=definitions)
    yield Verification(claimed.name, check(claimed, strict=strict), audited)
