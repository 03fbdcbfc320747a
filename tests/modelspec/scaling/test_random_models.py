"""Random flux models, scaled, disguised and audited, with and without a planted fault."""

import random

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from scipy.integrate import solve_ivp

from modelspec import OUTSIDE, Model, audit, nondim

SEEDS = st.integers(0, 10**6)
RESPONSES = [
    lambda x, new: x,
    lambda x, new: x**2,
    lambda x, new: x / (new() + x),
    lambda x, new: x**2 / (new() ** 2 + x**2),
    lambda x, new: x / (1 + new() * x),
    lambda x, new: 1 - sympy.exp(-new() * x),
    lambda x, new: x * (1 - x / new()),
    lambda x, new: x / (1 + (x / new()) ** new()),
    lambda x, new: sympy.Min(x, new()),
    lambda x, new: x * (2 + sympy.sin(new() * Model.t)),
]
ARRANGEMENTS = [lambda rate: rate, sympy.expand_mul, sympy.factor_terms]


def random_model(draw):
    model = Model("random")
    pools = [model.pool(f"x{i}", draw.uniform(0.5, 2)) for i in range(draw.randint(2, 3))]

    def new():
        return model.parameter(f"p{len(model.parameters)}", draw.uniform(0.3, 0.9))

    model.flux("supply", OUTSIDE, pools[0], new())
    for index, source in enumerate([*pools, *draw.sample(pools, 2)]):
        target = draw.choice([OUTSIDE, *(pool for pool in pools if pool != source)])
        rate = new() * draw.choice(RESPONSES)(source, new)
        if target is not OUTSIDE and draw.random() < 0.5:
            share = new()
            rate, target = rate * target, {target: share, OUTSIDE: 1 - share}
        model.flux(f"f{index}", source, target, rate)
    return model


def disguised(scaled, draw, fault=lambda rates, draw: rates):
    """The model as printed equations, with the original's names shuffled over its quantities."""
    claim = Model("claim")
    quantities = [*scaled.parameters.values(), *scaled.states.values()]
    pool = [f"{letter}{i}" for letter in "xp" for i in range(len(quantities))]
    names = dict(zip(quantities, draw.sample(pool, len(quantities)), strict=True))
    shuffled = draw.sample(list(scaled.parameters.values()), len(scaled.parameters))
    new = {p.symbol: claim.parameter(names[p], p.value) for p in shuffled}
    new |= {s.symbol: claim.pool(names[s], s.initial) for s in scaled.states.values()}
    for state, rate in fault(scaled.derivatives(), draw).items():
        claim.equation(new[state], draw.choice(ARRANGEMENTS)(rate.xreplace(new)))
    return claim


def merge_parameters(rates, draw):
    used = {s for rate in rates.values() for s in rate.free_symbols} - {*rates, Model.t}
    first, second = draw.sample(sorted(used, key=str), 2) if len(used) > 1 else (0, 0)
    return {state: rate.xreplace({first: second}) for state, rate in rates.items()}


def change_exponent(rates, draw):
    state = draw.choice(list(rates))
    term = draw.choice(sympy.Add.make_args(rates[state]))
    return rates | {state: rates[state] - term + term * draw.choice(list(rates))}


def drop_term(rates, draw):
    state = draw.choice(list(rates))
    return rates | {state: rates[state] - draw.choice(sympy.Add.make_args(rates[state]))}


def largest_residual(original, claim, result, draw):
    """Substitute the audit's answer numerically, with nothing but sympy."""
    values = {p.symbol: p.value * draw.uniform(0.99, 1.01) for p in original.parameters.values()}
    values |= {sympy.Symbol(name, real=True): value for name, value in result.free.items()}
    scales = {name: float(scale.subs(values)) for name, scale in result.scales.items()}
    ours = {claim[name]: float(d.subs(values)) for name, d in result.definitions.items()}
    rates = original.derivatives()
    partners = [result.change[name] * result.scales[name] for name in claim.states]
    pairs = list(zip([(x, rates[x]) for x in partners], claim.derivatives().items(), strict=True))
    values[Model.t] = draw.uniform(0, 5)
    ours[Model.t] = values[Model.t] / scales["t"]
    for (x, _), (y, _) in pairs:
        values[x] = draw.uniform(0.1, 2)
        ours[y] = values[x] / scales[y.name]
    return max(
        abs(f.xreplace(values) - g.xreplace(ours) * scales[y.name] / scales["t"])
        for (_, f), (y, g) in pairs
    )


@settings(max_examples=12)
@given(SEEDS)
def test_every_scaling_passes_in_disguise(seed):
    draw = random.Random(seed)
    original = random_model(draw)
    claim = disguised(nondim(original).model, draw)
    result = audit(original, claim)
    assert result.consistent, str(result)
    assert largest_residual(original, claim, result, draw) < 1e-10


@pytest.mark.parametrize("fault", [merge_parameters, change_exponent, drop_term])
@settings(max_examples=5)
@given(SEEDS)
def test_no_fault_that_changes_the_system_passes(fault, seed):
    draw = random.Random(seed)
    original = random_model(draw)
    claim = disguised(nondim(original).model, draw, fault)
    result = audit(original, claim, compare_values=False)
    if result.consistent:
        assert largest_residual(original, claim, result, draw) < 1e-10
    else:
        assert result.verdict == "inconsistent", str(result)
        assert result.findings[0].kind != "no-solution"


def trajectory(model, values, times):
    numbers = {p.symbol: values[name] for name, p in model.parameters.items()}
    rates = [rate.xreplace(numbers) for rate in model.derivatives().values()]
    rhs = sympy.lambdify([model.t, list(model.derivatives())], rates, "math")
    start = [values[name] for name in model.states]
    run = solve_ivp(rhs, (0, times[-1]), start, "DOP853", times, rtol=1e-11, atol=1e-13)
    return dict(zip(model.states, run.y, strict=True))


@settings(max_examples=6)
@given(SEEDS)
def test_trajectories_map_back_at_other_parameter_values(seed):
    draw = random.Random(seed)
    original = random_model(draw)
    scaling = nondim(original, scales={"x0": "2*p0"} if seed % 2 else None)
    changed = {name: 1.1 * scaling.model.parameters[name].value for name in scaling.parameters}
    values = scaling.to_original(changed)
    times = np.linspace(0, 0.3, 4)
    scaled = scaling.to_scaled(values | {"t": times})
    assert {name: scaled[name] for name in changed} == pytest.approx(changed)
    back = scaling.to_original(scaled | trajectory(scaling.model, scaled, scaled["t"]))
    for name, expected in trajectory(original, values, times).items():
        np.testing.assert_allclose(back[name], expected, rtol=1e-7)
