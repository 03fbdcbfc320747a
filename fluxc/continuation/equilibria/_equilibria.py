"""`System.equilibria`: every equilibrium that the search can find, with its stability."""

from __future__ import annotations

import warnings
from collections.abc import Mapping

import numpy as np

from modelspec import InputError

from ...core import CompiledModel, stability
from ..engine import Family, family_period, make_family
from ..records import Equilibria, Point
from ._search import Root, rescaled, search
from ._separated import SeparatedField

_PATIENCE = 600


@np.errstate(all="ignore")  # Singular places are met on the way, and show as inf or NaN.
def find_equilibria(
    compiled: CompiledModel, parameters: Mapping[str, float] | None = None
) -> Equilibria:
    """Interior and boundary equilibria without negative pools, those with most pools first.

    Conserved totals keep their initial values, and add no zero eigenvalue.
    """
    family = make_family(compiled, {}, parameters)
    if family_period(family):
        raise InputError(
            f"the rates of {compiled.model.name} depend on time, so it has no equilibria. Use "
            "`fluxc attractor` or `fluxc continue`, or hold the forcing constant."
        )
    survey = search(family, [{}], _PATIENCE)
    for note in (notes := [*family.notes, *survey.notes]):
        warnings.warn(f"{note}.", stacklevel=3)
    totals = family.totals()
    family = rescaled(family, survey.roots)
    roots = sorted(survey.roots, key=lambda root: _rank(family, root))
    notes += [f"row {k} lies on {r.continuum}" for k, r in enumerate(roots, 1) if r.continuum]
    return Equilibria((_describe(family, root) for root in roots), totals, notes)


def _rank(family: Family, root: Root) -> tuple[int, list[float]]:
    return int(np.sum(family.is_pool & (root.state == 0))), root.state.tolist()


def _describe(family: Family, root: Root) -> Point:
    state = dict(zip(family.names, root.state.tolist(), strict=True))
    family = family.dropping(np.abs(root.state) + 1e-100 * family.sizes)
    eigenvalues, errors = SeparatedField(family, family.faces.whole).spectrum(
        family.unknowns(state, {})
    )
    if root.degenerate and eigenvalues.size:  # A multiple root is known to few digits.
        eigenvalues[np.abs(eigenvalues).argmin()] = 0
    stable, degenerate = stability(eigenvalues, errors)
    note = None
    if root.continuum:
        note = "one of a continuum of equilibria"
    elif np.isnan(eigenvalues).any():
        note = "the Jacobian is not finite here"
    return Point(
        kind="equilibrium",
        parameters={},
        state=state,
        stable=stable,
        degenerate=degenerate,
        eigenvalues=eigenvalues,
        note=note,
    )
