"""`check`: every test of a model that needs neither a compiler nor a second model."""

from __future__ import annotations

from ..language import InputError, Model, broken_constraints, require_support, stage
from ._budgets import Accountant
from ._conserved import search_conserved
from ._findings import Finding, Remarks, listing
from ._inference import Units, infer_units
from ._leaks import check_leaks
from ._period import check_period
from ._result import CheckResult
from ._signs import check_signs


def check(model: Model, *, strict: bool = False) -> CheckResult:
    """Check units, budgets, signs, constraints and the period.

    Args:
        model: The model to check.
        strict: Whether notes count as findings.

    Returns:
        The findings and notes, with the budgets, conserved sums and inferred units.
    """
    if not isinstance(model, Model):
        raise InputError(f"check needs a Model, not {model!r}. Get one with fluxc.load.")
    require_support(model, "check")
    with stage("check units"):
        units = infer_units(model)
        remarks = Remarks(list(units.findings), list(units.notes))
        missing = units.missing()
        _note_open_units(model, units, [name for name in missing if not missing[name]], remarks)
    with stage("check budgets"):
        accountant = Accountant(model, units)
        check_leaks(model, accountant.balances, accountant.undecided, remarks)
    with stage("check signs"):
        check_signs(model, remarks)
    with stage("check constraints"):
        for constraint, message in broken_constraints(model):
            remarks.fault(Finding("constraint", message, constraint.location))
    with stage("check the period"):
        check_period(model, remarks)
    with stage("find conserved sums"):
        conserved, is_complete = search_conserved(model)
    if not is_complete:
        message = "there are more conserved sums, but their weights are too long to derive."
        remarks.note(Finding("undecided", message))
    return CheckResult(
        model=model,
        findings=tuple(remarks.findings + remarks.notes if strict else remarks.findings),
        notes=() if strict else tuple(remarks.notes),
        conserved=tuple({s.name: weight for s, weight in each.items()} for each in conserved),
        budgets=tuple(accountant.balances),
        inferred_units={name: str(unit) for name, unit in missing.items() if unit},
    )


def _note_open_units(model: Model, units: Units, unknown: list[str], remarks: Remarks) -> None:
    if not units.any_declared:
        remarks.note(Finding("missing-unit", "no units are declared, so none were checked."))
    elif unknown:
        message = (
            f"the equations do not fix the unit of {listing(unknown)}. "
            "Declare more units to have their terms checked."
        )
        remarks.note(Finding("missing-unit", message))
    if units.exponents and not units.findings:
        names = sorted(symbol.name for symbol in units.exponents)
        moved = {name: model.parameters[name].value + 1 / (7 + i) for i, name in enumerate(names)}
        for finding in infer_units(model.with_values(moved)).findings[:1]:
            message = (
                f"the units balance only at the present value of {listing(names)}. "
                "Raise a ratio to that power, as in (P/K)**n, to be free to change it."
            )
            remarks.note(Finding("exponent", message, finding.location))
