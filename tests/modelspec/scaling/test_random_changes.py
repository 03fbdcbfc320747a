"""Random shifts, orders, mixtures and eliminations, made by substitution with nothing but sympy."""

import random

import pytest
import sympy

RESPONSES = [
    lambda x, y, k: x,
    lambda x, y, k: x * y,
    lambda x, y, k: x**2,
    lambda x, y, k: x * y / (k + x),
    lambda x, y, k: y * sympy.exp(-k * x),
    lambda x, y, k: sympy.Max(x - k, 0),
]
KINDS = ["order", "shift", "mixture", "ratio", "total", "unread", "time"]


def paper(kind, seed):
    """The original's rates, what is given, the change, and the claim's terms."""
    draw = random.Random(f"{kind} {seed}")
    xs = sympy.symbols("X1:4", real=True)
    ks = iter(sympy.symbols("k1:20", positive=True))
    rates = dict.fromkeys(xs, sympy.S.Zero)
    read = xs[:2] if kind == "unread" else xs
    for index, source in enumerate(read):
        flux = next(ks) * draw.choice(RESPONSES)(source, draw.choice(read), next(ks))
        rates[source] -= flux
        rates[xs[(index + 1) % 3]] += flux
    if kind != "total":
        rates[xs[0]] += next(ks)
    kept = list(xs[:2] if kind in ("total", "unread") else xs)
    draw.shuffle(kept)
    us = sympy.symbols("u v w", real=True)[: len(kept)]
    scales = sympy.symbols("A B C", positive=True)
    change = {u: x / scale for u, x, scale in zip(us, kept, scales, strict=False)}
    if kind == "shift":
        change[us[0]] -= sympy.Symbol("D", positive=True)
    if kind == "mixture":
        change[us[0]] += draw.choice([1, -2]) * kept[1] / scales[0]
    if kind == "ratio":
        change[us[0]] = kept[0] / (kept[0] + kept[1])
    pace = sympy.Symbol("R", positive=True) * (1 + kept[0] ** 2 if kind == "time" else 1)
    total = sympy.Symbol("N", positive=True)
    (inverse,) = sympy.solve([f - u for u, f in change.items()], kept, dict=True, simplify=False)
    claim = {}
    for u, formula in change.items():
        terms = (formula.diff(x) * t / pace for x in xs for t in sympy.Add.make_args(rates[x]))
        on_total = {xs[2]: total - xs[0] - xs[1]} if kind == "total" else {}
        claim[u] = [term.xreplace(on_total).xreplace(inverse) for term in terms if term != 0]
    given = ["X1 + X2 + X3 = N"] * (kind == "total")
    return rates, given, {**change, "dtau/dt": pace}, claim, draw


def typed(rates, given, change, claim, *, states_change=True):
    """The claim has a name of its own for each constant."""
    constants = {s for terms in claim.values() for t in terms for s in t.free_symbols} - {*claim}
    own = {s: sympy.Symbol(f"{s}_") for s in sorted(constants, key=str)}
    lines = ["[original]", *(f"d{x}/dt = {rate}" for x, rate in rates.items())]
    if states_change:
        lines += ["[given]", *given, "[change]", *(f"{u} = {f}" for u, f in change.items())]
        lines += [f"{new} = {old}" for old, new in own.items()]
    lines += ["[claimed]"]
    lines += [f"d{u}/dtau = {sympy.Add(*terms).xreplace(own)}" for u, terms in claim.items()]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_no_right_claim_is_refused(kind, seed, audited):
    text = typed(*paper(kind, seed)[:4])
    assert (result := audited(text)).consistent, f"{text}\n{result}"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["order", "shift", "total", "unread"])
def test_no_right_claim_is_refused_without_hints(kind, seed, audited):
    text = typed(*paper(kind, seed)[:4], states_change=False)
    assert (result := audited(text)).consistent, f"{text}\n{result}"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_no_planted_fault_passes(kind, seed, audited):
    rates, given, change, claim, draw = paper(kind, seed)
    terms = draw.choice(list(claim.values()))
    factors = [0, -1, 2, sympy.Rational(1001, 1000), *claim]
    terms[draw.randrange(len(terms))] *= draw.choice(factors)
    text = typed(rates, given, change, claim)
    assert (result := audited(text, time_limit=3)).consistent is False, f"{text}\n{result}"
