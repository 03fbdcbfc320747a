"""From tokens to a formula, by recursive descent, within limits on size."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from ..language import TIME, closest, symbol
from ._records import Term
from ._statements import BRACKETS
from ._tokens import Token, typed_text

MAX_NESTING = 30
MAX_NODES = 5000  # in a formula with its named parts written out
MAX_EXPONENT = 100
MAX_DIGITS = 400
_MAX_DEPTH = 100  # of a formula with its named parts written out
_MAX_DECADE = 300
_MAX_ARGUMENTS = 12
_UNARY = (
    "sqrt exp sin cos tan cot sec csc sinh cosh tanh coth sech asin acos atan asinh acosh atanh "
    "Abs sign floor ceiling erf"
)
# By lower-case name: the function, and the fewest and most arguments.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    **{name.lower(): (getattr(sympy, name), 1, 1) for name in _UNARY.split()},
    **{f"arc{name}": (getattr(sympy, f"a{name}"), 1, 1) for name in ("sin", "cos", "tan")},
    "log": (sympy.log, 1, 2),
    "ln": (sympy.log, 1, 1),
    "log10": (lambda value: sympy.log(value, 10), 1, 1),
    "sgn": (sympy.sign, 1, 1),
    "heaviside": (sympy.Heaviside, 1, 2),
    "atan2": (sympy.atan2, 2, 2),
    "mod": (sympy.Mod, 2, 2),
    "min": (sympy.Min, 2, _MAX_ARGUMENTS),
    "max": (sympy.Max, 2, _MAX_ARGUMENTS),
}
_ORDERINGS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}


@dataclass
class Scope:
    """What the names in one model's formulas mean.

    Attributes:
        time: The name of time.
        states: The names of the states.
        plain: The names that are known to be quantities, and so are not functions.
        lookup: The formula that a name or a derivative stands for, if it is no mere symbol.
        functions: The text's own functions, each with the names of its arguments and its body.
    """

    time: str
    states: Collection[str]
    plain: Collection[str]
    lookup: Callable[[Token], sympy.Expr | None]
    functions: Mapping[str, Callable[[Token], sympy.Lambda]] = field(default_factory=dict)


def own_name(name: str) -> str:
    """In a model `t` is time, so a `t` that is something else needs another name."""
    return "t_" if name == "t" else name


def parse(tokens: list[Token], scope: Scope) -> sympy.Expr:
    total = sympy.Add(*(term.value for term in parse_terms(tokens, scope)))
    return _checked(total, tokens[0])


def parse_terms(tokens: list[Token], scope: Scope) -> list[Term]:
    parser = _Parser(tokens, scope)
    terms = list(parser.terms())
    parser.require_end()
    return terms


@functools.lru_cache(maxsize=4096)
def _measure(formula: sympy.Basic) -> tuple[int, int, int]:
    """The number of nodes, the depth, and the bits of the longest number."""
    if formula.is_Rational:
        return 1, 1, max(abs(formula.p), formula.q).bit_length()
    nodes, depths, bits = zip((0, 0, 0), *map(_measure, formula.args), strict=True)
    return 1 + sum(nodes), 1 + max(depths), max(bits)


def _checked(formula: sympy.Expr, token: Token) -> sympy.Expr:
    nodes, depth, bits = _measure(formula)
    if nodes > MAX_NODES or depth > _MAX_DEPTH:
        raise token.mistake(
            f"written out, this formula has over {MAX_NODES} parts or {_MAX_DEPTH} levels. "
            "Audit a smaller part of the model."
        )
    if bits * 0.301 > MAX_DIGITS:
        raise token.mistake(f"this makes a number of over {MAX_DIGITS} digits. Use a name for it.")
    if formula.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise token.mistake("this is not finite and real. Look for a division by zero, or a root.")
    return formula


def _power(base: sympy.Expr, exponent: sympy.Expr, token: Token) -> sympy.Expr:
    def is_large(power: sympy.Expr) -> bool:
        number = power if power.is_number else power.as_coeff_Add()[0]
        return bool(abs(number) > MAX_EXPONENT and not (base == 10 and abs(number) <= _MAX_DECADE))

    if not is_large(exponent):
        result = _checked(base**exponent, token)
        if not any(is_large(power.exp) for power in result.atoms(sympy.Pow)):
            return result
    raise token.mistake(f"this makes a power above {MAX_EXPONENT}. Use a name for the exponent.")


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope) -> None:
        self._tokens, self._scope = tokens, scope
        self._place = self._nesting = 0
        self._in_bars = False

    def terms(self) -> Iterator[Term]:
        while True:
            start = self._place
            value = self._product()
            typed = self._tokens[start + (self._tokens[start].text == "+") : self._place]
            yield Term(typed_text(typed), _checked(value, typed[0]))
            if self._next() not in ("+", "-"):
                return

    def require_end(self) -> None:
        if self._next():
            raise self._take().mistake("expected an operator here, such as + or *. Add one.")

    def _next(self, ahead: int = 0) -> str:
        place = self._place + ahead
        return self._tokens[place].text if place < len(self._tokens) else ""

    def _take(self) -> Token:
        if not self._next():
            last = self._tokens[-1]
            raise last.line.mistake("the formula ends too early. Complete it.", last.end)
        self._place += 1
        return self._tokens[self._place - 1]

    def _expect(self, text: str) -> None:
        if (token := self._take()).text != text:
            raise token.mistake(f"expected {text} here. Check the brackets and commas.")

    def _sum(self) -> sympy.Expr:
        return sympy.Add(*(term.value for term in self.terms()))

    def _starts_factor(self) -> bool:
        if not self._next() or self._next() == "|":
            return bool(self._next()) and not self._in_bars
        return self._next() in BRACKETS or self._tokens[self._place].kind != "sign"

    def _product(self) -> sympy.Expr:
        factors, divides = [self._signed()], False
        while self._next() in ("*", "/") or self._starts_factor():
            token = self._tokens[self._place]
            if token.text in ("*", "/"):
                divides = self._take().text == "/"
            else:
                self._require_plain_product(token, divides)
            factor = self._signed()
            factors.append(_checked(1 / factor, token) if divides else factor)
        return sympy.Mul(*factors)

    def _require_plain_product(self, token: Token, divides: bool) -> None:
        """Factors side by side are a product, where nothing else can be meant."""
        if divides:
            raise token.mistake(
                "is this factor above or below the line? Write a/(b*c) or (a/b)*c for a/b c."
            )
        if token.kind == "number":
            raise token.mistake("is this number a factor, an index or a power? Write * or ^.")
        if token.text in BRACKETS and self._next(1)[:1].isdigit():
            is_label = self._next(2) in BRACKETS.values() or (
                self._next(2).isalpha() and self._next(3) in BRACKETS.values()
            )
            if is_label:
                raise token.mistake("is this the equation's number? Put # before it, or else *.")

    def _signed(self) -> sympy.Expr:
        sign = 1
        while self._next() in ("+", "-"):
            sign *= -1 if self._take().text == "-" else 1
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            message = f"this is nested over {MAX_NESTING} deep. Name some of its parts."
            raise self._take().mistake(message)
        value = self._atom()
        if self._next() == "^":
            token = self._take()
            value = _power(value, self._exponent(), token)
        self._nesting -= 1
        return sign * value

    def _exponent(self) -> sympy.Expr:
        exponent = self._signed()
        last = self._tokens[self._place - 1]
        if self._starts_factor() and last.kind == "number" and last.text.isdigit():
            following = self._tokens[self._place]
            if following.kind == "name" and last.touches(following):
                raise following.mistake("is this in the exponent? Write a^(2*b) or a^2*b.")
        return exponent

    def _atom(self) -> sympy.Expr:
        token = self._take()
        if token.kind == "number":
            digits, _, decade = token.text.lower().partition("e")
            if len(token.text) > MAX_DIGITS or abs(int(decade or 0)) > _MAX_DECADE:
                raise token.mistake(f"numbers go from 1e-{_MAX_DECADE} to 1e{_MAX_DECADE}.")
            return sympy.Rational(digits) * sympy.Integer(10) ** int(decade or 0)
        if token.text in BRACKETS or token.text == "|":
            outer, self._in_bars = self._in_bars, token.text == "|"
            value = self._sum()
            self._expect(BRACKETS.get(token.text, "|"))
            self._in_bars = outer
            return sympy.Abs(value) if token.text == "|" else value
        if token.kind == "sign":
            is_starred = self._place > 1 and self._tokens[self._place - 2].text == "*"
            advice = "Write a starred name as x_star." if is_starred else "Add it."
            raise token.mistake(f"expected a name, a number or a bracket here. {advice}")
        return self._named(token)

    def _named(self, token: Token) -> sympy.Expr:
        scope, name = self._scope, token.text
        is_state = name.rstrip("'") in scope.states
        if name in scope.functions and self._next() == "(":
            function = scope.functions[name](token)
            count = len(function.variables)
            return self._call(token, function, count, count)
        if name.lower() == "piecewise" and self._next() == "(":
            return self._piecewise(token)
        if name.lower() in FUNCTIONS and not is_state and (call := self._function(token)):
            return call[0]
        if self._next() == "(":
            if is_state and (self._next(1), self._next(2)) == (scope.time, ")"):
                self._place += 3
            elif token.touches(self._tokens[self._place]):
                self._require_factor(token, is_state)
        if (value := scope.lookup(token)) is not None:
            return value
        if name == scope.time:
            return TIME
        if name == "e" and self._next() == "^" and name not in scope.plain:
            return sympy.E
        return symbol(own_name(name))

    def _require_factor(self, token: Token, is_state: bool) -> None:
        """A name before a bracket may be a function, or a state at another time."""
        name, scope = token.text, self._scope
        is_argument = self._next(1) == scope.time or self._next(2) in (")", ",")
        if is_state and self._next(1) == scope.time:
            raise token.mistake(f"is this a delay? Those cannot be audited. Else write {name}*(.")
        if is_argument or not (is_state or name in scope.plain):
            known = closest(name.lower(), FUNCTIONS) if len(name) > 2 else None
            raise token.mistake(
                f"is {name} a factor or a function? Write {name}*(...), or define it with a line "
                f"{name}(x) = ...{f', or did you mean {known}?' if known else ''}"
            )

    def _function(self, token: Token) -> list[sympy.Expr]:
        """The call that starts here, unless the name is used for a quantity."""
        function, least, most = FUNCTIONS[token.text.lower()]
        power = None
        if self._next() == "^" and token.text not in self._scope.plain:
            self._take()
            power = self._atom()
            if not (power.is_Integer and power > 0):
                raise token.mistake("is this an inverse? Write asin(x) or 1/sin(x), for example.")
        if self._next() in BRACKETS:
            value = self._call(token, function, least, most)
        elif self._starts_factor() and least == 1:
            value = _checked(function(self._atom()), token)
            is_call = self._next().lower() in FUNCTIONS
            if self._next() in ("^", "/") or (self._starts_factor() and not is_call):
                raise token.mistake(f"how far does {token.text} reach? Write {token.text}(...).")
        elif power is None:
            return []
        else:
            raise token.mistake(f"{token.text} needs an argument. Write {token.text}(...).")
        return [value if power is None else _power(value, power, token)]

    def _call(self, name: Token, function: Callable[..., Any], least: int, most: int) -> sympy.Expr:
        closing = BRACKETS[self._take().text]
        outer, self._in_bars = self._in_bars, False
        arguments = [self._sum()]
        while self._next() == ",":
            self._take()
            arguments.append(self._sum())
        self._expect(closing)
        self._in_bars = outer
        if not least <= len(arguments) <= most:
            count = f"{least}" if least == most else f"{least} to {most}"
            raise name.mistake(f"{name.text} takes {count} argument{'s' * (most > 1)}.")
        if any(a.is_number and abs(a) > 10**_MAX_DECADE for a in arguments):
            raise name.mistake(f"numbers go up to 1e{_MAX_DECADE}. Use a name for this one.")
        try:
            return _checked(function(*arguments), name)
        except (ArithmeticError, TypeError, ValueError) as error:
            if hasattr(error, "location"):
                raise
            raise name.mistake(f"{name.text} has no value here. Check its arguments.") from None

    def _piecewise(self, name: Token) -> sympy.Expr:
        pieces = []
        while self._take().text != ")":
            self._expect("(")
            value = self._sum()
            self._expect(",")
            pieces.append((value, self._condition()))
            self._expect(")")
        if pieces[-1][1] is not sympy.true:
            raise name.mistake("Piecewise needs a last piece such as (0, True). Add one.")
        return _checked(sympy.Piecewise(*pieces), name)

    def _condition(self) -> sympy.Basic:
        """True, or inequalities joined by &, as in (a < x) & (x < b) or a < x < b."""
        if self._next().lower() == "true":
            self._take()
            return sympy.true
        parts = []
        while True:
            is_bracketed = self._holds_ordering()
            self._place += is_bracketed
            left = self._sum()
            if self._next() not in _ORDERINGS:
                raise self._take().mistake("expected a condition such as x < 1, or True.")
            while self._next() in _ORDERINGS:
                ordering, right = _ORDERINGS[self._take().text], self._sum()
                parts.append(ordering(left, right))
                left = right
            if is_bracketed:
                self._expect(")")
            if self._next() != "&":
                return sympy.And(*parts)
            self._take()

    def _holds_ordering(self) -> bool:
        depth = 0
        for token in self._tokens[self._place :]:
            depth += (token.text == "(") - (token.text == ")")
            if depth <= 0 or token.text in _ORDERINGS:
                break
        return depth == 1
