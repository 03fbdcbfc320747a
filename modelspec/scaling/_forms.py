"""A normal form for rates: a sum of terms, each a constant times a shape.

A shape is a product of powers of variables and of kernels. A kernel is what cannot be multiplied
out: a polynomial under a negative or fractional power, or a function of a form.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import sympy

Base: TypeAlias = "sympy.Symbol | Kernel"
Shape: TypeAlias = "frozenset[tuple[Any, sympy.Expr]]"
Form: TypeAlias = "dict[Shape, sympy.Expr]"

ONE = sympy.S.One
CONSTANT: Shape = frozenset()
SUM = "sum"
_MAX_TERMS = 5000


class TooHardError(Exception):
    """A formula has no normal form here, or one that is too large."""


class Kernel(NamedTuple):
    """`kind` is SUM or the name of a sympy function."""

    kind: str
    terms: frozenset[tuple[Shape, sympy.Expr]]

    @property
    def argument(self) -> Form:
        return dict(sorted(self.terms, key=lambda term: order(term[0])))


@functools.lru_cache(maxsize=20_000)
def order(item: Any) -> str:
    """A sort key that is the same in every run. Constants come last."""
    if isinstance(item, Kernel):
        return f"{item.kind}({order(item.terms)})"
    if isinstance(item, tuple):
        return "^".join(map(order, item))
    return ("*".join(sorted(map(order, item))) or "~") if isinstance(item, frozenset) else str(item)


def constant(value: sympy.Expr) -> Form:
    return {} if value == 0 else {CONSTANT: sympy.sympify(value)}


def single(base: Base, exponent: sympy.Expr = ONE) -> Form:
    return term(ONE, [(base, exponent)])


def kernel(kind: str, argument: Form) -> Kernel:
    return Kernel(kind, frozenset(argument.items()))


def is_kind(base: Base, kind: str) -> bool:
    return isinstance(base, Kernel) and base.kind == kind


def tidy(value: sympy.Expr) -> sympy.Expr:
    """One spelling for a constant, so that equal ones compare equal."""
    return sympy.Mul(*_constant_factors(value))


@functools.lru_cache(maxsize=20_000)
def _constant_factors(value: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Kept apart, since sympy would multiply a sum by a number next to it."""
    if value.is_Mul:
        return tuple(factor for part in value.args for factor in _constant_factors(part))
    if value.is_Pow and value.exp.is_Integer:
        return tuple(factor**value.exp for factor in _constant_factors(value.base))
    if value.is_Pow and value.base.is_positive and not value.exp.is_number:
        return tuple(_split_power(value.base, value.exp))
    if isinstance(value, sympy.exp):
        return tuple(map(sympy.exp, sympy.Add.make_args(sympy.expand(value.args[0]))))
    if not value.has(sympy.Add) or value.is_Function:
        return (value,)
    # sympy would multiply out the arguments of functions first.
    calls = {call: sympy.Dummy() for call in sorted(value.atoms(sympy.Function), key=order)}
    back = {dummy: call for call, dummy in calls.items()}
    return tuple(f.xreplace(back) for f in sympy.Mul.make_args(sympy.factor(value.xreplace(calls))))


def _split_power(base: sympy.Expr, exponent: sympy.Expr) -> Iterator[sympy.Expr]:
    """Write (a/b)**n as a**n * b**-n, so that equal bases meet."""
    factors = _constant_factors(base)
    for factor in factors if all(factor.is_positive for factor in factors) else (base,):
        inner, power = factor.as_base_exp()
        if not inner.is_positive:
            inner, power = factor, ONE
        yield from (inner**part for part in sympy.Add.make_args(sympy.expand(power * exponent)))


@functools.lru_cache(maxsize=20_000)
def _tidy_exponent(exponent: sympy.Expr) -> sympy.Expr:
    return sympy.expand(sympy.cancel(exponent)) if exponent.has(sympy.Add) else exponent


def term(coefficient: sympy.Expr, factors: Iterable[tuple[Base, sympy.Expr]]) -> Form:
    """A product, with whole powers of polynomials multiplied out."""
    powers = merged(factors)
    whole = {b: e for b, e in powers.items() if is_kind(b, SUM) and e.is_Integer and e > 0}
    result = {frozenset(item for item in powers.items() if item[0] not in whole): coefficient}
    for base, exponent in whole.items():
        result = multiply(result, power(base.argument, exponent))
    return result


def merged(factors: Iterable[tuple[Base, sympy.Expr]]) -> dict[Base, sympy.Expr]:
    powers: dict[Base, sympy.Expr] = {}
    for base, exponent in factors:
        total = _tidy_exponent(powers[base] + exponent if base in powers else exponent)
        powers[base] = total % 2 if is_kind(base, "sign") and total.is_Integer else total
    return {base: exponent for base, exponent in powers.items() if exponent != 0}


def add(forms: Iterable[Form]) -> Form:
    parts: dict[Shape, list[sympy.Expr]] = {}
    for form in forms:
        for shape, coefficient in form.items():
            parts.setdefault(shape, []).append(coefficient)
    totals = {s: cs[0] if len(cs) == 1 else tidy(sympy.Add(*cs)) for s, cs in parts.items()}
    return {shape: total for shape, total in totals.items() if total != 0}


def scaled(form: Form, factor: sympy.Expr) -> Form:
    return {shape: factor * value for shape, value in form.items()} if factor != 0 else {}


def multiply(*forms: Form) -> Form:
    result, *others = forms or [constant(ONE)]
    for other in others:
        if len(result) * len(other) > _MAX_TERMS:
            raise TooHardError
        result = add(term(a * b, [*s, *t]) for s, a in result.items() for t, b in other.items())
    return result


def power(form: Form, exponent: sympy.Expr) -> Form:
    if exponent.is_Integer and exponent >= 0 and (len(form) > 1 or exponent < 2):
        if exponent > 100:
            raise TooHardError
        return multiply(*[form] * int(exponent))
    if not form and exponent.is_positive:
        return {}
    coefficient, factors = as_product(form) if exponent.is_Integer else positive_product(form)
    return term(tidy(coefficient**exponent), [(b, e * exponent) for b, e in factors.items()])


def as_product(form: Form) -> tuple[sympy.Expr, dict[Base, sympy.Expr]]:
    """Put a form over one denominator and factor it. Each polynomial leads with coefficient 1."""
    if not form:
        raise TooHardError
    if len(form) == 1:
        ((shape, coefficient),) = form.items()
        return coefficient, dict(shape)
    common = common_factor(form)
    inverse = [(base, -exponent) for base, exponent in common.items()]
    polynomial = add(term(value, [*shape, *inverse]) for shape, value in form.items())
    coefficient, factors = ONE, list(common.items())
    for part, multiplicity in _factors(frozenset(polynomial.items())):
        if len(part) > 1 and not common_factor(part):
            shapes = sorted(part, key=lambda shape: (part[shape].is_nonzero is None, order(shape)))
            lead = part[shapes[0]]
            inner = {kernel(SUM, {s: tidy(value / lead) for s, value in part.items()}): ONE}
        else:
            lead, inner = as_product(part)
        coefficient *= lead**multiplicity
        factors += [(base, exponent * multiplicity) for base, exponent in inner.items()]
    return coefficient, merged(factors)


def positive_product(form: Form) -> tuple[sympy.Expr, dict[Base, sympy.Expr]]:
    """Factor a form only as far as a root or a logarithm may be taken of each factor."""
    coefficient, factors = as_product(form)
    signed = {base: exponent for base, exponent in factors.items() if not is_positive(base)}
    if not signed or (coefficient.is_positive and list(signed.values()) == [1]):
        return coefficient, factors
    size = abs(coefficient) if coefficient.is_positive or coefficient.is_negative else ONE
    rest = kernel(SUM, term(coefficient / size, signed.items()))
    return size, {base: e for base, e in factors.items() if base not in signed} | {rest: ONE}


def common_factor(shapes: Iterable[Shape]) -> dict[Base, sympy.Expr]:
    """The lowest power of each base among the shapes."""
    powers = [dict(shape) for shape in shapes]
    lowest = {}
    for base in sorted({base for shape in powers for base in shape}, key=order):
        exponents = sorted({shape.get(base, sympy.S.Zero) for shape in powers}, key=order)
        least = [e for e in exponents if all((other - e).is_nonnegative for other in exponents)]
        numbers = sorted(e for e in exponents if e.is_Rational)
        lowest[base] = (least or numbers or exponents)[0]
    return {base: exponent for base, exponent in lowest.items() if exponent != 0}


@functools.lru_cache(maxsize=2000)
def _factors(terms: frozenset[tuple[Shape, sympy.Expr]]) -> list[tuple[Form, int]]:
    """Two terms stay together: K**3 + x**3 has to look like k + x**3."""
    is_linear = all(len(shape) < 2 and all(e == 1 for _, e in shape) for shape, _ in terms)
    if len(terms) < 3 or is_linear:
        return [(dict(terms), 1)]
    generators: dict[tuple[Base, sympy.Expr], sympy.Dummy] = {}

    def generator(base: Base, exponent: sympy.Expr) -> sympy.Expr:
        count, unit = exponent.as_coeff_Mul()
        if not (count.is_Integer and count > 0):
            count, unit = ONE, exponent
        return generators.setdefault((base, unit), sympy.Dummy()) ** count

    polynomial = sum(
        value
        * sympy.Mul(*(generator(b, part) for b, e in shape for part in sympy.Add.make_args(e)))
        for shape, value in terms
    )
    content, product = sympy.factor(polynomial).as_independent(*generators.values(), as_Add=False)
    factors = [(constant(content), 1)]
    for factor in sympy.Mul.make_args(product):
        body, multiplicity = factor.as_base_exp()
        form = add(
            term(value, [(b, unit * n) for (b, unit), n in zip(generators, counts, strict=True)])
            for counts, value in sympy.Poly(body, *generators.values()).terms()
        )
        factors.append((form, int(multiplicity)))
    return factors


def is_positive(base: Base) -> bool:
    if not isinstance(base, Kernel):
        return bool(base.is_positive)
    if base.kind != SUM:
        return base.kind == "exp"
    return all(
        value.is_positive and all(is_positive(b) or e.is_even for b, e in shape)
        for shape, value in base.terms
    )


def as_form(base: Base) -> Form:
    return base.argument if is_kind(base, SUM) else single(base)


def factors_within(
    shapes: Iterable[Shape], depth: int = 0
) -> Iterator[tuple[Base, sympy.Expr, int]]:
    """Each base with its exponent and its depth in kernels, inner ones first."""
    for shape in shapes:
        for base, exponent in sorted(shape, key=order):
            if isinstance(base, Kernel):
                yield from factors_within(base.argument, depth + 1)
            yield base, exponent, depth


def holds(shape: Shape, items: Collection[object]) -> bool:
    """Whether a shape has one of some bases, or of some bases with exponents, at any depth."""
    return not _contents(shape).isdisjoint(items)


@functools.lru_cache(maxsize=20_000)
def _contents(shape: Shape) -> frozenset[object]:
    return frozenset(item for b, e, _ in factors_within([shape]) for item in (b, (b, e)))


def variables_of(base: Base) -> set[sympy.Symbol]:
    return {item for item in _contents(frozenset({(base, ONE)})) if isinstance(item, sympy.Symbol)}


def poles(form: Mapping[Shape, sympy.Expr]) -> dict[Kernel, sympy.Expr]:
    """The polynomials that only divide terms, each with its most negative exponent."""
    exponents: dict[Kernel, list[sympy.Expr]] = {}
    for base, exponent, depth in factors_within(form):
        if depth == 0 and is_kind(base, SUM):
            exponents.setdefault(base, []).append(exponent)
    return {base: min(es) for base, es in exponents.items() if all(e.is_Integer for e in es)}
