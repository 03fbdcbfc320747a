"""Proving that a formula is zero wherever it is real.

The formula becomes a rational function of symbols and of exponentials, which stand for powers,
sines and hyperbolic functions too. Where a switch or a root needs the sign of a factor, each sign
is a case of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

import sympy

_MAX_CASES = 256
_ONE, _I = sympy.S.One, sympy.I
_QUOTIENTS: dict[type, tuple[Callable[..., sympy.Expr] | None, Callable[..., sympy.Expr]]] = {
    sympy.tan: (sympy.sin, sympy.cos),
    sympy.cot: (sympy.cos, sympy.sin),
    sympy.sec: (None, sympy.cos),
    sympy.csc: (None, sympy.sin),
    sympy.tanh: (sympy.sinh, sympy.cosh),
    sympy.coth: (sympy.cosh, sympy.sinh),
    sympy.sech: (None, sympy.cosh),
    sympy.csch: (None, sympy.sinh),
}
# Each is (exp(k*u) + sign*exp(-k*u))/divisor.
_WAVES = {
    sympy.sin: (_I, -1, 2 * _I),
    sympy.cos: (_I, 1, 2),
    sympy.sinh: (1, -1, 2),
    sympy.cosh: (1, 1, 2),
}


class _NeedsSign(Exception):
    def __init__(self, factor: sympy.Expr) -> None:
        self.factor = factor


class _NotReal(Exception):
    """In this case of the signs, the formula has no real value."""


def is_identity(zero: sympy.Expr, positive: Iterable[sympy.Expr] = ()) -> bool:
    """Whether algebra shows it, given that some formulas are `positive`."""
    if zero == 0:
        return True
    known: dict[sympy.Expr, int] = {}
    for formula in positive:
        sign, open_factors = _ONE, []
        for factor, count in _factors(formula):
            if count % 2 and (factor.is_positive or factor.is_negative):
                sign *= sympy.sign(factor)
            elif count % 2:
                open_factors.append(factor)
        if len(open_factors) == 1:
            known[open_factors[0]] = int(sign)
    has_switch = zero.has(sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max)
    return (has_switch and _in_all_cases(zero, known, splits=False)) or _in_all_cases(
        zero, known, splits=True
    )


def _in_all_cases(zero: sympy.Expr, known: dict[sympy.Expr, int], *, splits: bool) -> bool:
    cases, is_ever_real = [known], False
    for _ in range(_MAX_CASES):
        if not cases:
            return is_ever_real
        signs = cases.pop()
        try:
            if not _Case(signs, splits).is_zero(zero):
                return False
            is_ever_real = True
        except _NeedsSign as need:
            cases += [signs | {need.factor: sign} for sign in (-1, 1)]
        except _NotReal:
            continue
    return False


def _factors(formula: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Irreducible factors, each with its power. Only a positive one has a fractional power."""
    for factor in sympy.Mul.make_args(sympy.factor(formula)):
        base, power = factor.as_base_exp()
        if factor.is_Rational:
            yield sympy.sign(factor), _ONE
            yield from ((sympy.Integer(p), sympy.Integer(n)) for p, n in _primes(abs(factor)))
        elif power.is_Integer or (power.is_Rational and base.is_positive):
            is_turned = base.is_Add and power.is_Integer and base.could_extract_minus_sign()
            yield from [(-_ONE, power), (-base, power)] if is_turned else [(base, power)]
        else:
            yield factor, _ONE


def _primes(number: sympy.Rational) -> Iterable[tuple[int, int]]:
    return sympy.factorrat(number, limit=1000).items() if number else ()


def _constant_part(formula: sympy.Expr, unit: sympy.Expr = _ONE) -> sympy.Rational:
    """The multiple of `unit` in the polynomial part of a fraction."""
    above, below = sympy.cancel(formula).as_numer_denom()
    whole = sympy.expand(sympy.div(above, below)[0] if below.free_symbols else above / below)
    part = whole.as_coefficients_dict().get(unit, sympy.S.Zero)
    return sympy.Rational(part)


class _Case:
    """One case of the signs. Unless it `splits`, the sign in a switch is just another symbol."""

    def __init__(self, signs: Mapping[sympy.Expr, int], splits: bool) -> None:
        self._signs, self._splits = signs, splits
        self._known: dict[sympy.Basic, sympy.Expr] = {}
        self._calls: dict[object, sympy.Dummy] = {}
        self._exponents: dict[sympy.Dummy, sympy.Expr] = {}
        self._logarithms: dict[sympy.Dummy, sympy.Expr] = {}

    def is_zero(self, formula: sympy.Expr) -> bool:
        numerator = _numerator(self._read(formula))
        if numerator == 0 or not self._exponents:
            return bool(numerator == 0)
        by_product: dict[sympy.Expr, list[sympy.Expr]] = {}
        for term in sympy.Add.make_args(numerator):
            rest, product = term.as_independent(*self._exponents, as_Add=False)
            by_product.setdefault(product, []).append(rest)
        by_exponent: dict[sympy.Expr, list[sympy.Expr]] = {}
        for product, rests in by_product.items():
            powers = product.as_powers_dict() if product != 1 else {}
            if not powers.keys() <= self._exponents.keys():
                return False
            total = sympy.Add(*(count * self._exponents[e] for e, count in powers.items()))
            factor, exponent = self._algebraic_part(total)
            by_exponent.setdefault(exponent, []).append(factor * sympy.Add(*rests))
        return all(_numerator(sympy.Add(*terms)) == 0 for terms in by_exponent.values())

    def _algebraic_part(self, exponent: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """Write exp(exponent) as a factor times the exp of a canonical rest."""
        factor = _ONE
        for logarithm in exponent.free_symbols & self._logarithms.keys():
            power = _constant_part(exponent.diff(logarithm))
            factor *= self._logarithms[logarithm] ** power
            exponent -= power * logarithm
        if exponent.has(sympy.pi) and exponent.has(_I):
            angle = sympy.pi * _constant_part(sympy.expand(exponent).coeff(_I), sympy.pi)
            factor *= sympy.cos(angle) + _I * sympy.sin(angle)
            exponent -= _I * angle
        return factor, sympy.cancel(exponent)

    def _read(self, formula: sympy.Expr) -> sympy.Expr:
        if formula.is_Atom and formula is not sympy.E:
            return formula
        if formula not in self._known:
            self._known[formula] = self._compute(formula)
        return self._known[formula]

    def _compute(self, formula: sympy.Expr) -> sympy.Expr:
        if formula is sympy.E:
            return self._exp(_ONE)
        if isinstance(formula, sympy.Piecewise):
            pieces = (value for value, condition in formula.args if self._holds(condition))
            if (value := next(pieces, None)) is None:
                raise _NotReal
            return self._read(value)
        kind, parts = formula.func, [self._read(part) for part in formula.args]
        if formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer):
            return kind(*parts)
        if formula.is_Pow and formula.exp.is_Rational:
            return sympy.Mul(*(f ** (n * formula.exp) for f, n in self._positive(parts[0])))
        if formula.is_Pow:
            return self._exp(parts[1] * self._log(parts[0]))
        return self._function(kind, parts)

    def _function(self, kind: type, parts: list[sympy.Expr]) -> sympy.Expr:
        first = parts[0]
        if kind in (sympy.exp, sympy.log):
            return self._exp(first) if kind is sympy.exp else self._log(first)
        if kind in _QUOTIENTS:
            above, below = (self._function(f, parts) if f else _ONE for f in _QUOTIENTS[kind])  # type: ignore[arg-type]
            return above / below
        if kind in _WAVES:
            rate, sign, divisor = _WAVES[kind]
            wave = self._exp(rate * first)
            return (wave + sign / wave) / divisor
        if kind in (sympy.Abs, sympy.sign):
            return self._sign(first) * (first if kind is sympy.Abs else 1)
        if kind is sympy.Heaviside:
            sign = self._sign(first)
            return parts[1] if sign == 0 else (1 + sign) / 2
        if kind in (sympy.Min, sympy.Max):
            for other in parts[1:]:
                gap = (first - other) * self._sign(first - other)
                first = (first + other + (gap if kind is sympy.Max else -gap)) / 2
            return first
        if kind is sympy.Mod:
            return first - parts[1] * self._function(sympy.floor, [first / parts[1]])
        if kind is sympy.ceiling:
            return -self._function(sympy.floor, [-first])
        return self._calls.setdefault((kind, *map(sympy.cancel, parts)), sympy.Dummy(real=True))

    def _exp(self, exponent: sympy.Expr) -> sympy.Expr:
        """Equal exponents get one symbol, so that they meet inside other functions too."""
        factor, exponent = self._algebraic_part(exponent)
        if exponent == 0:
            return factor
        if exponent.could_extract_minus_sign():
            return factor / self._exp(sympy.cancel(-exponent))
        new = sympy.Dummy() if exponent.has(_I) else sympy.Dummy(positive=True)
        held = self._calls.setdefault((sympy.exp, exponent), new)
        self._exponents[held] = exponent
        return factor * held

    def _log(self, formula: sympy.Expr) -> sympy.Expr:
        terms = []
        for factor, power in self._positive(formula):
            if factor in self._exponents:
                terms.append(power * self._exponents[factor])
            elif factor != 1:
                held = self._calls.setdefault((sympy.log, factor), sympy.Dummy(real=True))
                self._logarithms[held] = factor
                terms.append(power * held)
        return sympy.Add(*terms)

    def _positive(self, formula: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The sizes of the factors of a formula that has to be positive."""
        factors = [(f, n, self._factor_sign(f, splits=True)) for f, n in _factors(formula)]
        if sympy.Mul(*(sign**power for _, power, sign in factors)) == -1:
            raise _NotReal
        return [(sign * factor, power) for factor, power, sign in factors]

    def _sign(self, formula: sympy.Expr) -> sympy.Expr:
        odd = (factor for factor, power in _factors(formula) if not power.is_even)
        return sympy.Mul(*(self._factor_sign(factor, splits=self._splits) for factor in odd))

    def _factor_sign(self, factor: sympy.Expr, *, splits: bool) -> sympy.Expr:
        if factor.is_number and factor.is_real:
            return sympy.sign(factor)
        if factor.is_nonnegative or factor.is_nonpositive:
            return _ONE if factor.is_nonnegative else -_ONE
        if factor.is_Pow and not factor.exp.is_Integer:
            return _ONE
        if factor in self._signs:
            return sympy.Integer(self._signs[factor])
        if splits:
            raise _NeedsSign(factor)
        return self._calls.setdefault((sympy.sign, factor), sympy.Dummy(real=True))

    def _holds(self, condition: sympy.Basic) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if not condition.is_Relational:
            return bool(condition.func(*map(self._holds, condition.args)))
        gap = self._read(condition.lhs - condition.rhs)
        odd = (factor for factor, power in _factors(gap) if not power.is_even)
        sign = sympy.Mul(*(self._factor_sign(factor, splits=True) for factor in odd))
        return bool(condition.func(sign, 0))


def _numerator(formula: sympy.Expr) -> sympy.Expr:
    """Zero only if the formula is. Multiplying out a root can bring a new denominator."""
    for _ in range(2):
        formula = sympy.expand(sympy.together(formula).as_numer_denom()[0])
        if all(power.exp.is_positive for power in formula.atoms(sympy.Pow)):
            break
    return formula
