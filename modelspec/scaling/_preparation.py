"""What a claim leaves unsaid: signs, stand-ins for missing values, and what a change implies."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy

from ..language import TIME, InputError, Model, formula_text, symbol
from ..notation import Change, Claim
from ._given import value_at
from ._numbers import evaluate, is_real, mp
from ._space import along

_DRAWS = 200


def prepared(claim: Claim) -> Claim:
    """Give each parameter without a value one at which the claim makes sense."""
    original, claimed, positive = claim.original, claim.claimed, claim.change.positive
    model = original.model.with_values(_stand_ins(claim))
    if original.printed:
        model = _with_pools(model, positive)
        claimed = replace(claimed, model=_with_pools(claimed.model, ()))
    return replace(claim, original=replace(original, model=model), claimed=claimed)


def split_scale(formula: sympy.Expr, model: Model) -> tuple[sympy.Expr, sympy.Expr]:
    """A formula as a quantity of the original, and the constant scale that divides it."""
    variables = [x for x in (TIME, *model.derivatives()) if formula.has(x)]
    if len(variables) == 1 and not (slope := formula.diff(*variables)).has(*variables):
        offset = formula.xreplace({variables[0]: sympy.S.Zero})
        if slope != 0 and not formula.has(sympy.floor, sympy.Heaviside, sympy.Piecewise):
            return variables[0] + sympy.factor(offset / slope), sympy.factor(1 / slope)
    factor, rest = sympy.factor_terms(formula).as_independent(*variables, as_Add=False)
    return rest, 1 / factor


def pace_of(change: Change, model: Model) -> sympy.Expr | None:
    """The derivative of the claim's time with respect to the original's."""
    return change.pace if change.time is None else along(model, change.time)


def scales_in(change: Change, model: Model) -> Iterator[sympy.Expr]:
    for formula in (*change.states.values(), change.time, change.pace):
        if formula is not None:
            yield split_scale(formula, model)[1]


def presumed_positive(change: Change, model: Model) -> list[sympy.Expr]:
    """The differences in the scales, such as b - d, with the signs that the values give them.

    The claim's parameters count too, where they are positive at the values.
    """
    factors = (f for scale in scales_in(change, model) for f in sympy.Mul.make_args(scale))
    sums = dict.fromkeys(base for f in factors if (base := f.as_base_exp()[0]).is_Add)
    signed = [s if value > 0 else -s for s in sums if (value := value_at(s, model))]
    differences = (f for f in change.definitions.values() if _is_difference(f))
    return signed + [formula for formula in differences if (value_at(formula, model) or 0) > 0]


def _is_difference(formula: sympy.Expr) -> bool:
    return any(
        t.could_extract_minus_sign() for total in formula.atoms(sympy.Add) for t in total.args
    )


def _bases(formula: sympy.Expr) -> Iterator[sympy.Expr]:
    """What has to be positive for the formula to be real."""
    yield from (power.base for power in formula.atoms(sympy.Pow) if not power.exp.is_Integer)
    yield from (call.args[0] for call in formula.atoms(sympy.log))


def _stand_ins(claim: Claim) -> dict[str, float]:
    model, change = claim.original.model, claim.change
    variables = (TIME, *model.derivatives())
    required = [formula for formula in change.positive if not formula.has(*variables)]
    names = sorted(claim.original.unvalued)
    if not names and not required:
        return {}
    formulas = [*change.states.values(), *change.definitions.values(), *scales_in(change, model)]
    formulas += model.derivatives().values()
    real = {b for f in formulas for b in _bases(f) if b.has(sympy.Add) and not b.has(*variables)}
    scales = [scale for scale in scales_in(change, model) if scale.has(sympy.Add)]
    own = [formula for formula in change.definitions.values() if _is_difference(formula)]
    values = {name: parameter.value for name, parameter in model.parameters.items()}

    def misses(trial: Mapping[str, float]) -> tuple[int, ...]:
        def point(held: sympy.Symbol) -> object:
            return mp.mpf(trial.get(held.name, values[held.name]))

        groups = ([evaluate(f, point) for f in group] for group in (required, real, scales, own))
        return tuple(sum(not (is_real(v) and mp.re(v) > 0) for v in group) for group in groups)

    draw, best = random.Random(0), None
    for attempt in range(_DRAWS if names else 1):
        decades = 0.4 + 4 * attempt / _DRAWS
        trial = {name: float(f"{10 ** draw.uniform(-decades, decades):.3g}") for name in names}
        for name in names:
            may_flip = attempt > _DRAWS / 2 and any(f.has(symbol(name)) for f in required)
            if -symbol(name) in required or (may_flip and draw.random() < 0.5):
                trial[name] *= -1
        if best is None or misses(trial) < best[0]:
            best = misses(trial), trial
        if not any(best[0]):
            break
    assert best is not None
    for formula in required:
        if (value_at(formula, model.with_values(best[1])) or 0) < 0:
            raise InputError(
                f"{formula_text(formula)} is given as positive, which the values and the rest "
                "of what is given do not allow. Correct one of them."
            )
    return best[1]


def _with_pools(model: Model, positive: tuple[sympy.Expr, ...]) -> Model:
    """A state is positive if that is given, or if a root or a logarithm is taken of it."""
    states = list(model.derivatives())
    pools = set()
    for base in (*positive, *(b for rate in model.derivatives().values() for b in _bases(rate))):
        factor, rest = base.as_independent(*states, TIME, as_Add=False)
        if (value_at(factor, model) or 0) > 0:
            pools |= {rest, 1 / rest}
    result = model.with_values({})
    for name, state in model.states.items():
        result.states[name] = replace(state, is_pool=state.symbol in pools)
    return result


def with_velocities(claim: Claim) -> Change:
    """The change, with the derivative of each state that a second-order equation has."""
    model, change = claim.original.model, claim.change
    states, pace = dict(change.states), pace_of(change, model)
    for name, base in claim.claimed.velocities.items():
        if name not in states and base in states and pace is not None:
            states[name] = along(model, states[base]) / pace
    return replace(change, states=states)


def unstated(claim: Claim) -> list[str]:
    """The names that the claim's equations use, and that the change leaves out."""
    model, change = claim.claimed.model, claim.change
    used = {s.name for rate in model.derivatives().values() for s in rate.free_symbols}
    names = [
        n for n in model.states if n not in change.states and n not in claim.claimed.velocities
    ]
    names += [claim.claimed.time] * (not change.has_time)
    return names + [n for n in model.parameters if n in used and n not in change.definitions]
