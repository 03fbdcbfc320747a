"""Non-dimensionalising a model with as few parameters as scaling allows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from ..checks import listing
from ..language import (
    TIME,
    Elimination,
    InputError,
    Model,
    formula_text,
    require_support,
    stage,
    symbol,
)
from ._choice import choose_references
from ._given import KnownUnits, require_model, value_at
from ._reduction import Prepared, Preparer
from ._request import Request, read_request
from ._rewriting import Change, Rewriter
from ._savings import made_savings, possible_savings, shift_trials
from ._scaling import Scaling
from ._symmetry import Invariants, Powers, model_invariants, solve_weights
from ._verification import verify


def nondim(
    model: Model,
    *,
    scales: Mapping[Any, Any] | None = None,
    groups: Mapping[Any, Any] | None = None,
    keep: Iterable[Any] = (),
    shared: Iterable[Any] = (),
    merge: bool = False,
    shift: bool = False,
    offsets: Mapping[Any, Any] | None = None,
) -> Scaling:
    """Scale the states and time so that the fewest parameters remain.

    Args:
        model: The model to scale.
        scales: Scales to use, by state or "t", as formulas in the model's parameters.
        groups: Formulas to make parameters of, by their new names.
        keep: Parameters to keep out of the scales, so that each can be varied alone.
        shared: States that get one scale, or several such lists.
        merge: Whether to make one parameter of a sum, where that saves one.
        shift: Whether to also shift states, where that saves a parameter.
        offsets: Shifts to make, by state, as formulas in the parameters. Sums are then merged.

    Returns:
        The scaled model, with the formulas that map values both ways.
    """
    original = require_model(model, "the model to scale").with_values({})
    require_support(original, "nondim")
    units = KnownUnits(original)
    asked = read_request(units, scales, groups, keep, shared, offsets, merge, shift)
    prepared, is_complete = _prepared(units, asked)
    base, request = prepared.model, prepared.request
    with stage("find the scaling symmetry"):
        rows = model_invariants(base).rows
        weights = _weights(base, rows + _requested_rows(base, request), request)
        change = _change(prepared, weights)
    with stage("write the scaled model"):
        rewriter = Rewriter(units if base is original else KnownUnits(base), change, prepared)
        scaled = rewriter.model()
    with stage("substitute"):
        untested = verify(original, scaled, rewriter.scales, prepared.offsets, rewriter.groups)

    def notes() -> Iterator[str]:
        yield from made_savings(prepared, list(change.scales.values()), is_complete)
        yield from _shortfalls(base, rows, request, len(change.groups))
        yield from _notes(base, rows, change)
        yield from (*prepared.notes, *rewriter.notes)
        if untested:
            yield f"Not verified, having no value at the points tried: {listing(untested)}."
        yield from possible_savings(units, asked, _count, len(change.groups))

    return Scaling(prepared, scaled, change, notes)


def _prepared(units: KnownUnits, request: Request) -> tuple[Prepared, bool]:
    """The model to scale, and whether every shift that might pay was tried."""
    if not request.merge:
        return Prepared(units.model, units.model, request), True
    with stage("shift states and merge sums"):
        preparer = Preparer(units, request, _count)
        trials = shift_trials(units.model, is_asked=True) if request.shift else 0
        return preparer.prepare(request.offsets, trials), preparer.is_complete


def _count(model: Model, request: Request) -> int:
    """The parameters that scaling leaves, without the work of choosing the nicest scales."""
    rows = model_invariants(model).rows + _requested_rows(model, request)
    parameters = [parameter.symbol for parameter in model.parameters.values()]
    barred = _barred(model, request)
    usable = [parameter for parameter in parameters if parameter not in barred]
    order = dict.fromkeys([*usable, *barred, *map(symbol, ("t", *model.states, *model.tables))])
    solved = solve_weights(rows, {each: rank for rank, each in enumerate(order)}).solved
    return len(parameters) - sum(parameter not in solved for parameter in usable)


def _barred(model: Model, request: Request) -> list[sympy.Symbol]:
    return [*request.kept, *(p.symbol for p in model.parameters.values() if p.value == 0)]


def _requested_rows(model: Model, request: Request) -> list[Powers]:
    invariants = Invariants(model)
    for name, scale in request.scales.items():
        invariants.require_alike([symbol(name), scale])
    for group in request.groups.values():
        invariants.require(group)
    for names in request.shared:
        invariants.require_alike(map(symbol, names))
    for table in model.tables.values():
        if table.unit == "1":
            invariants.require(table.symbol)
    return invariants.rows


def _weights(model: Model, rows: list[Powers], request: Request) -> Elimination:
    """Choose references, giving up any part of the symmetry that no usable parameter carries."""
    wished = {used for scale in request.scales.values() for used in scale.free_symbols}
    barred = _barred(model, request)
    while True:
        weights = choose_references(model, rows, wished, barred)
        unusable = [parameter for parameter in barred if parameter not in weights.solved]
        for parameter in set(unusable) & set(request.kept):
            _require_dispensable(parameter, model, weights)
        unusable += [
            quantity
            for quantity, powers in weights.solved.items()
            for exponent in powers.values()
            if value_at(sympy.sympify(exponent), model) is None
        ]
        unusable.sort(key=lambda quantity: quantity.name not in model.states)
        if not unusable:
            return weights
        rows = [*rows, {unusable[0]: sympy.S.One}]


def _require_dispensable(parameter: sympy.Symbol, model: Model, weights: Elimination) -> None:
    for name in ("t", *model.states):
        if parameter in weights.solved.get(symbol(name), {}):
            raise InputError(
                f"{parameter} cannot stay out of the scales: no other parameter that is free to "
                f"use can scale {name}. Keep fewer, or fix the scale of {name} at 1."
            )


def _change(prepared: Prepared, weights: Elimination) -> Change:
    model, request = prepared.model, prepared.request
    references = {
        p.symbol: sympy.S.One if p.value > 0 else sympy.S.NegativeOne
        for p in model.parameters.values()
        if p.symbol not in weights.solved
    }

    def scale(name: str) -> sympy.Expr:
        powers = weights.solved.get(symbol(name), {symbol(name): 1})
        return sympy.Mul(*((references[p] * p) ** e for p, e in powers.items() if p in references))

    natural = {name: scale(name) for name in ("t", *model.states, *model.tables)}
    groups = {p: p / scale(p.name) for p in map(symbol, model.parameters) if p not in references}
    names = {p: _fresh_name(p, group, prepared) for p, group in groups.items()}
    section = references | {parameter: symbol(name) for parameter, name in names.items()}
    for name, group in request.groups.items():
        open_groups = {p: symbol(n) for p, n in names.items() if n not in request.groups}
        replaced, inverse = _invert(name, group, section, open_groups, request)
        section = {p: new.xreplace({open_groups[replaced]: inverse}) for p, new in section.items()}
        names[replaced], groups[replaced] = name, group
    return Change(
        scales=natural | request.scales,
        groups={names[parameter]: group for parameter, group in groups.items()},
        sources={name: parameter.name for parameter, name in names.items()},
        section=section,
        units={name: scale(name) for name in model.parameters},
        reduce=weights.reduce,
    )


def _fresh_name(parameter: sympy.Symbol, group: sympy.Expr, prepared: Prepared) -> str:
    model, request = prepared.original, prepared.request
    if prepared.in_original(group) == parameter and parameter.name not in request.groups:
        return str(parameter.name)
    taken = {*model.parameters, *model.states, *model.expressions, *model.tables, *request.groups}
    stem = f"{parameter.name}_hat"
    return next(n for n in (stem, *(f"{stem}{i + 2}" for i in range(len(taken)))) if n not in taken)


def _invert(
    name: str,
    group: sympy.Expr,
    section: Mapping[sympy.Symbol, sympy.Expr],
    open_groups: Mapping[sympy.Symbol, sympy.Symbol],
    request: Request,
) -> tuple[sympy.Symbol, sympy.Expr]:
    """The parameter whose group gives way to the user's, and that group in terms of it."""
    formula = sympy.cancel(group.xreplace(section))
    options: list[tuple[tuple[int, ...], sympy.Symbol, sympy.Expr]] = []
    for parameter, old in open_groups.items():
        if formula.has(old):
            power = sympy.cancel(old * formula.diff(old) / formula)
            top = (formula - symbol(name)).as_numer_denom()[0]
            if power.is_Rational:
                inverse = (symbol(name) / formula.xreplace({old: sympy.S.One})) ** (1 / power)
            elif top.is_polynomial(old) and sympy.degree(top, old) == 1:
                slope, offset = sympy.Poly(top, old).all_coeffs()
                inverse = sympy.factor(-offset / slope)
            else:
                continue
            cost = (parameter not in request.kept, abs(power) != 1, not group.has(parameter))
            options.append(((*cost, power != 1, len(options)), parameter, inverse))
    if not options:
        reason = (
            "cannot be solved for any parameter"
            if formula.free_symbols & set(open_groups.values())
            else "follows from the other groups and scales"
        )
        raise InputError(f"{name} = {formula_text(group)} {reason}. Drop it, or choose another.")
    return min(options)[1:]


def _shortfalls(model: Model, rows: list[Powers], request: Request, reached: int) -> Iterator[str]:
    """Why more parameters remain than the symmetry allows, if they do."""

    def remaining(weights: Elimination) -> int:
        return sum(quantity.name in model.parameters for quantity in weights.solved)

    nothing = Request({}, {}, (), ())
    rows = rows + _requested_rows(model, nothing)
    is_free = not (request.scales or request.groups or request.kept or request.shared)
    unasked = reached if is_free else remaining(_weights(model, rows, nothing))
    if reached > unasked:
        yield f"What was asked leaves {reached} parameters, where scaling could reach {unasked}."
    zeros = [name for name, parameter in model.parameters.items() if parameter.value == 0]
    if zeros and (least := remaining(choose_references(model, rows, (), ()))) < unasked:
        yield f"A scale cannot be 0. With other values for {listing(zeros)}, {least} would remain."


def _notes(model: Model, rows: list[Powers], change: Change) -> list[str]:
    notes = []
    unscaled = [name for name in (TIME.name, *model.states) if change.scales[name] == 1]
    if TIME.name in unscaled and any(row.keys() == {TIME} for row in rows):
        unscaled.remove(TIME.name)
        notes.append(
            "Time keeps its unit, since a rate sets it against a plain number, as in t/365. "
            "Declare that number as a parameter to make time dimensionless. The count of "
            "parameters after scaling cannot fall by it."
        )
    if unscaled:
        notes.append(f"Left unscaled, since no parameter would be saved: {', '.join(unscaled)}.")
    for flux in model.fluxes.values():
        if not (flux.is_reaction or model.budgets) and _mixes_scales(flux.changes, change):
            notes.append(
                "Pools that exchange mass are on different scales, so their plain sum is no longer "
                "the mass. Share one scale among them to keep it so."
            )
            break
    if model.tables:
        notes.append("The tables' data are rescaled at the present values of the scales.")
    return notes


def _mixes_scales(states: Iterable[sympy.Symbol], change: Change) -> bool:
    return len({change.scales[state.name] for state in states}) > 1
