"""Reading one model from its section: equations of any order, named formulas and values."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import sympy

from ..language import TIME, InputError, Model, symbol
from ._algebra import solve_for
from ._parser import FUNCTIONS, MAX_NESTING, Scope, own_name, parse, parse_terms
from ._records import Printed, Side, Term
from ._statements import Statement
from ._tokens import Token

MAX_STATES = 100


def plain_names(sides: Iterable[list[Token]]) -> set[str]:
    """The names that stand somewhere with no bracket or power after them, as no function does."""
    return {
        token.text
        for side in sides
        for token, following in zip(side, [*side[1:], None], strict=True)
        if token.kind == "name"
        and not (following and following.text == "(" and token.touches(following))
        and not (token.text.lower() in (*FUNCTIONS, "e") and following and following.text == "^")
        and not (token.text.lower() in FUNCTIONS and following and following.kind != "sign")
    }


class Section:
    """`outside` are the names that other sections use for this model's quantities."""

    def __init__(self, statements: list[Statement], time: str, outside: Collection[str]) -> None:
        self._time = time
        self._equations: list[Statement] = []
        self._formulas: dict[str, Statement] = {}
        self._functions: dict[str, Statement] = {}
        self._known: dict[str, sympy.Expr] = {}
        self._reading: list[str] = []
        self._orders: dict[str, int] = {}
        self.defined: Collection[str] = ()  # by the change, so that a pi among them is no number
        self.starts: list[Statement] = []
        for statement in statements:
            self._sort(statement)
        self.starts += [self._formulas.pop(n) for n in self._orders if self._is_start(n)]
        self.starts += [self._functions.pop(n) for n in self._orders if n in self._functions]
        self.names = [t for s in statements for t in s.tokens if t.kind == "name"]
        self.declared = {*self._orders, *self._formulas, *self._functions, time}
        plain = plain_names(side for s in statements for side in s.sides) | {*outside}
        functions = dict.fromkeys(self._functions, self._function)
        self._scope = Scope(time, self._orders, plain, self._lookup, functions)

    @property
    def states(self) -> Collection[str]:
        return self._orders.keys()

    def scope(self) -> Scope:
        return self._scope

    def side(self, title: str) -> Side:
        rates, printed = self._rates()
        states: dict[str, sympy.Expr] = {}
        velocities: dict[str, str] = {}
        for name, order in self._orders.items():
            chain = [self._state_name(name, level) for level in range(order)]
            velocities |= dict(zip(chain[1:], chain, strict=False))
            states |= dict(zip(chain, [*map(symbol, chain[1:]), rates[name]], strict=True))
        if len(states) > MAX_STATES:
            message = f"there are over {MAX_STATES} states. Audit a smaller part of the model."
            raise self._equations[-1].tokens[0].mistake(message)
        formulas = {name: self._formula(s.sides[0][0]) for name, s in self._formulas.items()}
        values = {own_name(n): self._value(n, f) for n, f in formulas.items() if f.is_number}
        named = {own_name(n): formula for n, formula in formulas.items() if not formula.is_number}
        used = {s.name for f in (*states.values(), *named.values()) for s in f.free_symbols}
        typed = dict.fromkeys(own_name(token.text) for token in self.names)
        parameters = [n for n in typed if (n in used or n in values) and n not in states]
        model = Model(title)
        for name in parameters:
            model.parameter(name, values.get(name, 1.0))
        for name in states:
            model.variable(name, 1.0)
        for name, formula in named.items():
            model.expression(name, formula)
        for name, rate in states.items():
            model.equation(symbol(name), rate)
        by_state = {self._state_name(n, self._orders[n] - 1): p for n, p in printed.items()}
        return Side(model, self._time, frozenset(parameters - values.keys()), velocities, by_state)

    def _sort(self, statement: Statement) -> None:
        statement.require_equation()
        first, *rest = statement.sides[0]
        texts = [token.text for token in rest]
        derivatives = [token for token in statement.tokens if token.kind == "derivative"]
        if texts == ["(", "0", ")"]:
            self.starts.append(statement)
        elif derivatives:
            self._equations.append(statement)
            for token in sorted(derivatives, key=lambda token: token not in statement.sides[0]):
                name = token.text.rstrip("'")
                if name == self._time:
                    raise token.mistake(f"{name} is time here, and so not a state. Rename one.")
                self._orders[name] = max(self._orders.get(name, 0), token.text.count("'"))
        elif first.text in self._formulas or first.text in self._functions:
            raise first.mistake(f"{first.text} is defined twice. Keep one line.")
        elif statement.name and statement.name != self._time:
            self._formulas[statement.name] = statement
        elif texts[:1] == ["("] and set(texts[2::2]) <= {",", ")"} and texts[-1] == ")":
            self._functions[first.text] = statement
        else:
            raise first.mistake(
                f"expected a derivative such as dx/d{self._time}, or a name, on the left. "
                "A section has one time, and relations between states go in [given]."
            )

    def _is_start(self, name: str) -> bool:
        """Whether a line gives a state a number, which can only be where it starts."""
        if (statement := self._formulas.get(name)) is None:
            return False
        if any(token.kind == "name" for token in statement.sides[1]):
            raise statement.tokens[0].mistake(
                f"{name} has both a derivative and a formula. Move a relation to [given]."
            )
        return True

    def _state_name(self, name: str, order: int) -> str:
        result = own_name(name) if order == 0 else f"{name}_{'d' * (order - 1)}dot"
        while order and any(token.text == result for token in self.names):
            result += "_"
        return result

    def _lookup(self, token: Token) -> sympy.Expr | None:
        name, order = token.text.rstrip("'"), token.text.count("'")
        if order:
            if name not in self._orders:
                raise token.mistake(f"{name} is not a state, so it has no derivative.")
            is_state = order < self._orders[name]
            return symbol(self._state_name(name, order) if is_state else token.text)
        if name in self._functions:
            return self._function(token).expr if self._is_of_states(name) else self._bare(token)
        if name in self._formulas:
            formula = self._formula(token)
            return None if formula.is_number else formula
        is_own = name in self._orders or name in self.defined
        return sympy.pi if name in ("pi", "π") and not is_own else None

    def _is_of_states(self, name: str) -> bool:
        arguments = self._functions[name].sides[0][2::2]
        return all(a.text in self._orders or a.text == self._time for a in arguments)

    def _bare(self, token: Token) -> sympy.Expr:
        raise token.mistake(f"{token.text} is a function. Give it its arguments in brackets.")

    def _formula(self, token: Token) -> sympy.Expr:
        return self._once(token, self._formulas[token.text], self._scope)

    def _function(self, token: Token) -> sympy.Lambda:
        statement = self._functions[token.text]
        names = [argument.text for argument in statement.sides[0][2::2]]
        if len(set(names)) < len(names) or not all(map(str.isidentifier, names)):
            raise statement.tokens[0].mistake("a function needs a new name for each argument.")
        own = {name: TIME if name == self._time else symbol(own_name(name)) for name in names}
        scope = replace(self._scope, lookup=lambda t: own.get(t.text) or self._lookup(t))
        return sympy.Lambda(tuple(own.values()), self._once(token, statement, scope))

    def _once(self, token: Token, statement: Statement, scope: Scope) -> sympy.Expr:
        name = token.text
        if name in self._reading:
            raise token.mistake(f"{name} is defined in terms of itself. Rename one of the two.")
        if len(self._reading) > MAX_NESTING:
            raise token.mistake(f"names are nested over {MAX_NESTING} deep. Write some out.")
        if name not in self._known:
            self._reading.append(name)
            self._known[name] = parse(statement.sides[1], scope)
            self._reading.pop()
        return self._known[name]

    def _value(self, name: str, number: sympy.Expr) -> float:
        value = float(number) if number.is_real else math.nan
        if not math.isfinite(value) or (value == 0) != (number == 0):
            raise self._formulas[name].sides[1][0].mistake("this value is out of range.")
        return value

    def _rates(self) -> tuple[dict[str, sympy.Expr], dict[str, Printed]]:
        """Each state's highest derivative, and its equation as it is typed."""
        tops = {symbol(name + "'" * order): name for name, order in self._orders.items()}
        own: dict[sympy.Symbol, tuple[Statement, list[Term]]] = {}
        for statement in self._equations:
            left, right = (parse_terms(side, self._scope) for side in statement.sides)
            terms = [*(replace(term, side=-1) for term in left), *right]
            held = (top for term in terms for top in tops if term.value.has(top))
            if (top := next((top for top in held if top not in own), None)) is None:
                message = "this is one equation too many. Give each state one."
                raise statement.tokens[0].mistake(message)
            own[top] = statement, terms
        for token in (t for statement in self._equations for t in statement.tokens):
            if symbol(token.text) in tops.keys() - own.keys():
                raise token.mistake(f"{tops[symbol(token.text)]} has no equation. Add one.")
        solved = _solved(own)
        printed = {tops[top]: _printed(top, *own[top], solved) for top in own}
        return {tops[top]: rate for top, rate in solved.items()}, printed


def _total(terms: Iterable[Term]) -> sympy.Expr:
    return sympy.Add(*(term.side * term.value for term in terms))


def _solved(
    equations: dict[sympy.Symbol, tuple[Statement, list[Term]]],
) -> dict[sympy.Symbol, sympy.Expr]:
    rates, coupled = {}, {}
    for top, (statement, terms) in equations.items():
        total = _total(terms)
        lead = -total.diff(top)
        if lead == 0 or lead.has(top):
            message = "the equation cannot be solved for its highest derivative. Do that first."
            raise statement.tokens[0].mistake(message)
        rates[top] = total.xreplace({top: sympy.S.Zero}) / lead
        if rates[top].has(*equations):
            coupled[top] = top - rates.pop(top)
    solved, failed = solve_for(
        (z.xreplace(rates) for z in coupled.values()), [*coupled], roots=False
    )
    if failed:
        statement = equations[[*coupled][failed[0]]][0]
        raise statement.tokens[0].mistake("the equations cannot be solved for the derivatives.")
    return rates | solved


def _printed(
    top: sympy.Symbol,
    statement: Statement,
    terms: list[Term],
    rates: dict[sympy.Symbol, sympy.Expr],
) -> Printed:
    def others() -> Iterator[Term]:
        for term in terms:
            value = term.value.xreplace({top: sympy.S.Zero})
            if value != 0:
                text = term.text if value == term.value else ""
                yield Term(text, value.xreplace(rates), term.side)

    return Printed(-_total(terms).diff(top), tuple(others()), statement.tokens[0].line.location)


def factors_of(name: str, known: Collection[str]) -> list[str] | None:
    """Known names that spell this one when they are put side by side."""
    ways: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in sorted(ways):
            if name[start:end] in known and name[start:end] != name:
                ways.setdefault(end, [*ways[start], name[start:end]])
    return ways.get(len(name))


def product_question(token: Token, factors: list[str]) -> InputError:
    return token.mistake(
        f"is {token.text} the product {'*'.join(factors)}, or one name? Write "
        f"{'*'.join(factors)}, or else {'_'.join(factors)} or a value for {token.text}."
    )
