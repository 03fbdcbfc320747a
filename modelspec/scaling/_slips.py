"""The terms that differ from what the chain rule gives, as printed and as they should be.

Both sides are written in the claim's states and cut into pieces: a constant times a shape. Only
the wording rests on this. The verdict has already been given by a counterexample.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy

from ..checks import Finding
from ..display import readable
from ..language import TIME, exact, symbol
from ..notation import Printed, Term, solve_for
from ._chain import ChainRule
from ._numbers import agree
from ._phrases import series
from ._space import Space
from ._switches import with_steps
from ._symmetry import distributed

_MAX_CANCELLING = 5  # pieces in an identity such as u/(1 + u) = 1 - 1/(1 + u)
_MAX_SEARCHED = 12
_MAX_EXPANDED_POWER = 4
_MAX_FACTORED_OPERATIONS = 80
_TEST_POINTS = 5


class Rewriter:
    """Writes formulas of the original in some new names, as far as they reach."""

    def __init__(
        self, space: Space, moving: dict[str, sympy.Expr], constants: dict[str, sympy.Expr]
    ) -> None:
        self.names = {name: sympy.Dummy(name, real=True) for name in moving}
        for name, formula in constants.items():
            self.names[name] = sympy.Dummy(name, real=True, positive=formula.is_positive or None)
        self.variables = {self.names[name]: formula for name, formula in moving.items()}
        self.constants = {self.names[name]: formula for name, formula in constants.items()}
        self._inverse = solve_for(
            (f - s for s, f in self.variables.items()), space.variables[::-1]
        )[0]
        zeros = (formula - name for name, formula in self.constants.items())
        self._parameters = solve_for(zeros, [*space.values])[0]

    def in_states(self, formula: sympy.Expr) -> sympy.Expr:
        return sympy.sympify(formula.xreplace(self._inverse))

    def in_parameters(self, formula: sympy.Expr) -> sympy.Expr:
        return factored(formula.xreplace(self._parameters))

    def leftovers(self, formula: sympy.Expr) -> set[sympy.Symbol]:
        return {s for s in formula.free_symbols if not s.is_Dummy}


@functools.lru_cache(maxsize=2000)
def factored(formula: sympy.Expr) -> sympy.Expr:
    """Factored, and so is each argument in it. Positive factors come out of powers."""
    calls: dict[sympy.Expr, sympy.Dummy] = {}

    def hide(part: sympy.Expr) -> sympy.Expr:
        if part.is_Atom:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(hide, part.args))
        if isinstance(part, sympy.Piecewise):
            return calls.setdefault(part, sympy.Dummy())
        arguments = [factored(argument) for argument in part.args]
        if isinstance(part, sympy.Heaviside):
            factors = sympy.Mul.make_args(arguments[0])
            arguments[0] = sympy.Mul(*(factor for factor in factors if not factor.is_positive))
        call = sympy.expand_power_base(part.func(*arguments), deep=False)
        factors = sympy.Mul.make_args(call)
        return sympy.Mul(
            *(f if _is_simple(f) else calls.setdefault(f, sympy.Dummy()) for f in factors)
        )

    hidden = hide(formula)
    result = sympy.factor(hidden) if hidden.has(sympy.Add) else hidden
    result = result.xreplace({dummy: call for call, dummy in calls.items()})
    return sympy.powsimp(result, combine="exp") if calls else result


def _is_simple(factor: sympy.Expr) -> bool:
    base, power = factor.as_base_exp()
    return bool(base.is_Atom and base is not sympy.E and power.is_Rational)


def _with_joined_powers(formula: sympy.Expr) -> sympy.Expr:
    """Write a**n/b**n as (a/b)**n. It is only shown, so the signs of a and b do not matter."""

    def join(product: sympy.Expr) -> sympy.Expr:
        bases: dict[sympy.Expr, sympy.Expr] = {}
        for factor in product.args:
            base, power = factor.as_base_exp()
            count, power = power.as_coeff_Mul()
            bases[power] = bases.get(power, 1) * base**count
        return sympy.Mul(*(base**power for power, base in bases.items()))

    return sympy.sympify(formula.replace(lambda part: part.is_Mul, join))


def _with_signs(constant: sympy.Expr) -> sympy.Expr:
    """Write a/|a| as sign(a)."""
    moduli = {1 / call: sympy.sign(*call.args) / call.args[0] for call in constant.atoms(sympy.Abs)}
    return min(constant, factored(constant.xreplace(moduli)), key=sympy.count_ops)


@dataclass
class _Piece:
    """`shown` is in the claim's names. The others have the original's parameters."""

    shown: sympy.Expr
    constant: sympy.Expr
    shape: sympy.Expr
    ratio: sympy.Expr = sympy.S.One


@dataclass
class _Correction:
    term: Term
    value: sympy.Expr
    pieces: list[_Piece]
    additions: list[sympy.Expr] = field(default_factory=list)

    @property
    def is_needed(self) -> bool:
        return bool(self.additions) or any(piece.ratio != 1 for piece in self.pieces)

    @property
    def factor(self) -> sympy.Expr | None:
        """What the whole term has to be multiplied by, if that is all."""
        ratios = {piece.ratio for piece in self.pieces}
        return ratios.pop() if len(ratios) == 1 and not self.additions else None


class Slips:
    """`count` is the number of terms that differ."""

    def __init__(self, chain: ChainRule) -> None:
        self._chain, self._claimed = chain, chain.claim.claimed
        moving = chain.states | ({} if chain.time is None else {self._claimed.time: chain.time})
        spare = {name: chain.space.hold(f) for name, f in chain.change.others.items()}
        spare = {n: f for n, f in spare.items() if not f.has(*chain.space.variables)}
        self._rewriter = Rewriter(chain.space, moving, chain.definitions | spare)
        names = self._rewriter.names
        self._own = {symbol(name): held for name, held in names.items()}
        self._own[TIME] = names.get(self._claimed.time, TIME)
        self._variables = [*self._rewriter.variables, *chain.space.variables]
        self._points = list(itertools.islice(chain.space.points(), 0, None, 4))[
            1 : _TEST_POINTS + 1
        ]
        self.count = 0
        wrong = [name for name, outcome in chain.outcomes.items() if outcome.is_equal is False]
        self.findings = [finding for name in wrong for finding in self._findings(name)]

    def _printed(self, name: str) -> Printed:
        terms = sympy.Add.make_args(exact(self._claimed.model.derivatives()[symbol(name)]))
        plain = Printed(sympy.S.One, tuple(Term("", term) for term in terms), None)
        return self._claimed.printed.get(name, plain)

    def _split(self, piece: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        whole = factored(with_steps(piece, ()).xreplace(self._rewriter.constants))
        constant, shape = whole.as_independent(*self._variables, as_Add=False)
        factors = []
        for factor in sympy.Mul.make_args(shape):
            base, power = factor.as_base_exp()
            is_turned = base.is_Add and power.is_Integer and base.could_extract_minus_sign()
            factors.append((-base) ** power if is_turned else factor)
            constant *= (-1) ** power if is_turned else 1
        return constant, sympy.Mul(*factors)

    def _pieces(self, formula: sympy.Expr) -> list[sympy.Expr]:
        """Terms, with sums of constants left in their brackets."""
        if not formula.has(*self._variables):
            return [formula]
        if formula.is_Add:
            return [piece for term in formula.args for piece in self._pieces(term)]
        if formula.is_Pow and formula.base.is_Add and formula.exp in range(_MAX_EXPANDED_POWER + 1):
            return distributed(sympy.expand_multinomial(formula, deep=False))
        if formula.is_Mul:
            choices = itertools.product(*map(self._pieces, formula.args))
            return [sympy.Mul(*choice) for choice in choices]
        return [formula]

    def _are_equal(self, left: sympy.Expr, right: sympy.Expr) -> bool:
        left, right = (side.xreplace(self._rewriter.variables) for side in (left, right))
        verdicts = [agree(left, right, point.__getitem__) for point in self._points]
        return True in verdicts and False not in verdicts

    def _findings(self, name: str) -> Iterator[Finding]:
        printed = self._printed(name)
        place = f"In {self._chain.derivative_text(name)}"
        place += f" (line {printed.location.line})" if printed.location else ""
        corrections = []
        for term in printed.terms:
            value = term.side * term.value.xreplace(self._own)
            pieces = [_Piece(piece, *self._split(piece)) for piece in self._pieces(value)]
            corrections.append(_Correction(term, value, [p for p in pieces if p.constant != 0]))
        lead = printed.lead.xreplace(self._own)
        gaps = self._gaps(lead * self._rewriter.in_states(self._chain.derived[name]), corrections)
        read = {s for shape in gaps for s in shape.free_symbols}
        kept = {s for formula in self._chain.states.values() for s in formula.free_symbols}
        if lost := [x.name for x in self._chain.space.variables[1:] if x in read - kept]:
            self.count += 1
            message = (
                f"{place}, the original's rate depends on {series(lost)}, which the claim leaves "
                "out. Give the conserved relation or the limit that removes it."
            )
            yield Finding("not-closed", message, printed.location)
            return
        missing = self._assign(gaps, corrections)
        needed = [correction for correction in corrections if correction.is_needed]
        self.count += len(needed) + bool(missing)
        factors = {correction.factor for correction in corrections}
        if len(needed) > 1 and len(factors) == 1 and (factor := factors.pop()) is not None:
            message = f"{place}, every term but the derivative has to be"
            message += f" multiplied by {self._text(self._constant(factor))}."
            requires = (Space.plain(factor),)
            yield Finding("coefficient", self._glossed(message, factor), requires=requires)
        else:
            yield from (self._correction(place, correction) for correction in needed)
        if missing:
            total = self._shortest(sympy.Add(*missing))
            message = f"{place}, the right side lacks the term {self._text(total)}."
            yield Finding("missing-term", self._glossed(message, total), printed.location)

    def _gaps(
        self, derived: sympy.Expr, corrections: list[_Correction]
    ) -> dict[sympy.Expr, sympy.Expr]:
        """How much of each shape the claim lacks."""
        parts: dict[sympy.Expr, list[sympy.Expr]] = {}
        for constant, shape in map(self._split, self._pieces(derived)):
            parts.setdefault(shape, []).append(constant)
        for piece in (piece for correction in corrections for piece in correction.pieces):
            parts.setdefault(piece.shape, []).append(-piece.constant)
        gaps = {shape: factored(sympy.Add(*constants)) for shape, constants in parts.items()}
        gaps = {shape: gap for shape, gap in gaps.items() if gap != 0}
        for size in range(2, _MAX_CANCELLING + 1):
            for shapes in (
                itertools.combinations([*gaps], size) if len(gaps) <= _MAX_SEARCHED else ()
            ):
                if size < len(gaps) and all(shape in gaps for shape in shapes):
                    first, *others = (gaps[shape] * shape for shape in shapes)
                    if self._are_equal(-first, sympy.Add(*others)):
                        gaps = {shape: gap for shape, gap in gaps.items() if shape not in shapes}
        return gaps

    def _assign(
        self, gaps: dict[sympy.Expr, sympy.Expr], corrections: list[_Correction]
    ) -> list[sympy.Expr]:
        """Put each gap down to the printed term that it changes least. Return the others."""
        new = []
        for shape, gap in gaps.items():
            owners = [
                p for correction in corrections for p in correction.pieces if p.shape == shape
            ]
            ratios = [(factored(1 + gap / piece.constant), piece) for piece in owners]
            if ratios:
                ratio, piece = min(ratios, key=lambda r: (r[0] != 0, sympy.count_ops(r[0])))
                piece.ratio = ratio
            else:
                new.append(self._shown(gap, shape))
        missing = []
        for addition in new:
            best = max(corrections, key=lambda c: self._likeness(c, addition), default=None)
            if best is not None and self._likeness(best, addition) > (False, False, 1):
                best.additions.append(addition)
            else:
                missing.append(addition)
        return missing

    def _likeness(self, correction: _Correction, addition: sympy.Expr) -> tuple[bool, bool, int]:
        """Whether the term loses a piece, whether it changes, and how much the two share."""
        joined = sympy.factor_terms(correction.value + addition)
        apart = sympy.count_ops(correction.value) + sympy.count_ops(addition)
        shared = correction.value.free_symbols & addition.free_symbols
        loses = any(piece.ratio == 0 for piece in correction.pieces)
        saving = max(0, apart - sympy.count_ops(joined))
        changes = correction.is_needed and bool(shared)
        return loses, changes, saving + len(shared) * (loses or changes)

    def _constant(self, constant: sympy.Expr) -> sympy.Expr:
        """In the claim's names, if they are enough."""
        own = self._rewriter.in_parameters(constant)
        if not self._rewriter.leftovers(own):
            return own
        constants = self._rewriter.constants.items()
        return constant.xreplace({f: n for n, f in constants if f.is_Symbol and f.name == n.name})

    def _shown(self, constant: sympy.Expr, shape: sympy.Expr) -> sympy.Expr:
        own = self._rewriter.in_parameters(constant * shape)
        if not self._rewriter.leftovers(own):
            return own
        own = own.as_independent(*self._variables, as_Add=False)[1]
        factor, same = self._split(own)
        is_enough = same == shape and not self._rewriter.leftovers(own)
        return factored(constant / factor) * own if is_enough else constant * shape

    def _shortest(self, formula: sympy.Expr) -> sympy.Expr:
        forms = [formula, sympy.factor_terms(formula)]
        if sympy.count_ops(formula) < _MAX_FACTORED_OPERATIONS:
            forms.append(factored(formula))
        return min([*forms, *map(_with_joined_powers, forms)], key=sympy.count_ops)

    def _correction(self, place: str, correction: _Correction) -> Finding:
        term, factor = correction.term, correction.factor
        subject = f"{place}, the term {term.text or self._text(term.side * correction.value)}"
        if factor == 0:
            return Finding("added-term", f"{subject} should not be there.")
        if factor is None:
            kept = (self._constant(piece.ratio) * piece.shown for piece in correction.pieces)
            right = self._shortest(term.side * sympy.Add(*kept, *correction.additions))
            message = f"{subject} should be {self._text(right)}."
            return Finding("term-form", self._glossed(message, right))
        right = self._shortest(term.side * correction.value * self._constant(factor))
        if factor.has(sympy.sign, sympy.Heaviside):
            wholes = (factored(piece.constant * factor) for piece in correction.pieces)
            shapes = (piece.shape for piece in correction.pieces)
            right = term.side * sympy.Add(*map(self._shown, map(_with_signs, wholes), shapes))
        if factor == -1:
            return Finding(
                "sign", f"{subject} has the wrong sign: it should be {self._text(right)}."
            )
        message = self._glossed(f"{subject} should be {self._text(right)}.", right)
        return Finding("coefficient", message, requires=(Space.plain(factor),))

    def _label(self, held: sympy.Symbol) -> str:
        """A name of the original, set apart if the claim has it too."""
        return f"original.{held.name}" if held.name in self._rewriter.names else str(held.name)

    def _text(self, formula: sympy.Expr) -> str:
        labels = {s: sympy.Dummy(self._label(s)) for s in self._rewriter.leftovers(formula)}
        sizes = {abs(n): n for n, f in self._rewriter.variables.items() if f.is_nonnegative}
        return readable(formula.xreplace(labels | sizes))

    def _glossed(self, message: str, formula: sympy.Expr) -> str:
        names = sorted(
            s.name for s in self._rewriter.leftovers(formula) if self._label(s) == s.name
        )
        names = [name for name in names if name in message]
        return f"{message[:-1]}, with the original's {series(names)}." if names else message
