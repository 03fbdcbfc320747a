"""Notes on what merging sums and shifting states saved, or would save."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy

from ..checks import listing
from ..language import Model, formula_text, subexpressions, symbols_in, tree_size
from ._given import KnownUnits
from ._reduction import Prepared, Preparer
from ._request import Request

# Searches that nobody asked for stay quick. Work is counted in nodes of the model's graph.
_MAX_UNASKED_NODES = 400
_MAX_UNASKED_WRITTEN_NODES = 4000
_UNASKED_WORK = 6000
_ASKED_WORK = 200_000


def shift_trials(model: Model, *, is_asked: bool) -> int:
    return max(1, (_ASKED_WORK if is_asked else _UNASKED_WORK) // _nodes(model))


def _nodes(model: Model) -> int:
    return sum(1 for _ in subexpressions(model.derivatives().values()))


def possible_savings(
    units: KnownUnits, request: Request, count: Callable[[Model, Request], int], reached: int
) -> Iterator[str]:
    """What the options that were not given would reach."""
    if request.shift or not reached:
        return
    written = sum(map(tree_size, units.model.derivatives().values()))
    if written > _MAX_UNASKED_WRITTEN_NODES or _nodes(units.model) > _MAX_UNASKED_NODES:
        options = "--shift" if request.merge else "--merge or --shift"
        yield f"In a model of this size, only {options} tells whether more parameters can be saved."
        return
    preparer = Preparer(units, request, count)
    if not request.merge:
        merged = preparer.prepare({})
        if merged.merges and (left := preparer.remaining(merged)) < reached:
            reached = left
            yield f"Merging {_sums(merged)} would leave {_parameters(left)}: use --merge."
    shifted = preparer.prepare(request.offsets, shift_trials(units.model, is_asked=False))
    if shifted.offsets != request.offsets and (left := preparer.remaining(shifted)) < reached:
        moves = listing(f"{x} by {formula_text(by)}" for x, by in shifted.offsets.items())
        yield f"Shifting {moves} would leave {_parameters(left)}: use --shift."
    elif not preparer.is_complete:
        yield "Not every shift was tried. --shift tries more of them."


def made_savings(prepared: Prepared, scales: list[sympy.Expr], is_complete: bool) -> Iterator[str]:
    """`scales` are in the prepared model's names."""
    request = prepared.request
    if prepared.merges:
        yield f"Merged into one parameter each: {_sums(prepared)}."
    elif request.merge and not prepared.offsets:
        yield "No merge was found that saves a parameter."
    if request.shift and prepared.offsets == request.offsets:
        yield f"No {'further ' * bool(request.offsets)}shift was found that saves a parameter."
    if not is_complete:
        yield "There were too many shifts to try them all. State one with --offset."
    differences = [
        formula_text(total)
        for parameter, total in prepared.meanings.items()
        if any(parameter in symbols_in(scale) for scale in scales)
        and any(term.could_extract_minus_sign() for term in total.args)
    ]
    if differences:
        yield f"The scales hold only where these are positive, as now: {listing(differences)}."


def _sums(prepared: Prepared) -> str:
    kept = (t for p, t in prepared.meanings.items() if p.name in prepared.model.parameters)
    return listing(map(formula_text, kept))


def _parameters(count: int) -> str:
    return f"{count} parameter{'' if count == 1 else 's'}"
