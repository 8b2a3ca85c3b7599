"""The expression language of plant files. Text is parsed to a tree and the tree is walked: nothing is executed."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal, cast

import casadi as ca

from modelsvc.algebra.smooth import log_mean
from modelsvc.findings import did_you_mean

MAX_NESTING = 60

Value = Any  # a float or a CasADi symbol: formulas are written once for both
Lookup = Callable[[str], Value]
OnCurve = Callable[[str, Value], Value]  # the value of the curve of that name
Sense = Literal["=", "<=", ">="]
ANY_SENSE: tuple[Sense, ...] = ("<=", ">=", "=")  # as a constraint may have

_UNARY = {"exp": ca.exp, "log": ca.log, "log10": ca.log10, "sqrt": ca.sqrt, "abs": ca.fabs}
_BINARY = {"logmean": log_mean}
_VARIADIC = {"min": ca.fmin, "max": ca.fmax}
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*(?:\.\w+)*)
      | `(?P<quoted>[^`]+)`
      | (?P<symbol>\*\*|<=|>=|==|[-+*/^(),=])
      | (?P<stray>\S)
    )""",
    re.VERBOSE,
)
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})


class ExpressionError(ValueError):
    """The message completes a sentence that begins with the expression's name."""

    def __init__(self, message: str, next_step: str = "") -> None:
        super().__init__(message)
        self.next_step = next_step


def _no_curves(name: str, _: Value) -> Value:
    next_step = "Give its value a variable under equations, and use that."
    raise ExpressionError(f"reads the curve {name}, which only an equation can do.", next_step)


@dataclass(frozen=True)
class Expression:
    """A sum or product holds all its terms side by side, so that thousands of them need no deep recursion."""

    operation: str
    operands: tuple["Expression", ...] = ()
    name: str = ""
    number: float = 0.0

    def names(self) -> Iterator[str]:
        if self.operation == "name":
            yield self.name
        for operand in self.operands:
            yield from operand.names()

    def calls(self, function: str) -> Iterator["Expression"]:
        if self.operation == function:
            yield self
        for operand in self.operands:
            yield from operand.calls(function)

    def replaced(self, part: "Expression", by: "Expression") -> "Expression":
        if self == part:
            return by
        return replace(self, operands=tuple(operand.replaced(part, by) for operand in self.operands))

    def is_plain_sum(self) -> bool:
        """Whether it only adds and subtracts variables and numbers."""
        plain = self.operation in ("sum", "negative", "name", "number")
        return plain and all(operand.is_plain_sum() for operand in self.operands)

    def evaluate(self, lookup: Lookup, on_curve: OnCurve = _no_curves) -> Value:
        match self.operation:
            case "number":
                return ca.SX(self.number)
            case "name":
                return lookup(self.name)
            case "product":
                total = ca.SX(1)
                for factor in self.operands:
                    divides = factor.operation == "divisor"
                    total = (
                        total / factor.operands[0].evaluate(lookup, on_curve)
                        if divides
                        else total * factor.evaluate(lookup, on_curve)
                    )
                return total
        values = [operand.evaluate(lookup, on_curve) for operand in self.operands]
        match self.operation:
            case "sum":
                return total_of(values)
            case "negative":
                return -values[0]
            case "curve":
                return on_curve(self.name, values[0])
            case "power":
                return values[0] ** values[1]
            case "min" | "max":
                return reduce(_VARIADIC[self.operation], values)
        return (_UNARY | _BINARY)[self.operation](*values)


@dataclass(frozen=True)
class Relation:
    left: Expression
    sense: Sense
    right: Expression

    @property
    def difference(self) -> Expression:
        return Expression("sum", (self.left, Expression("negative", (self.right,))))


def total_of(terms: list[Value]) -> Value:
    """Add pairwise, which keeps the graph shallow and the rounding small."""
    while len(terms) > 1:
        terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
    return terms[0] if terms else 0.0


def parse_expression(text: str) -> Expression:
    parser = _Parser(text)
    expression = parser.sum()
    parser.finish()
    return expression


def parse_relation(text: str, senses: tuple[Sense, ...] = ("=",)) -> Relation:
    parser = _Parser(text)
    left = parser.sum()
    sense = parser.take("=", "==", "<=", ">=")
    if sense is None:
        parser.finish()
        raise ExpressionError(f"has no {' or '.join(senses)} sign.")
    sense = sense.replace("==", "=")
    if sense not in senses:
        raise ExpressionError(f"uses {sense}, but must be an equality.", "Inequalities belong in limits or scenarios.")
    right = parser.sum()
    parser.finish()
    return Relation(left, cast(Sense, sense), right)


def quoted(name: str) -> str:
    """A variable's name as it must be written in an expression."""
    return name if re.fullmatch(r"[^\W\d]\w*(\.\w+)*", name) else f"`{name}`"


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [
            (str(match.lastgroup), match[str(match.lastgroup)], match.start(str(match.lastgroup)) + 1)
            for match in _TOKEN.finditer(text.translate(_TYPESET).rstrip())
        ]
        self.tokens.append(("end", "", len(text) + 1))
        self.position = 0
        self.depth = 0

    def take(self, *symbols: str) -> str | None:
        kind, text, _ = self.tokens[self.position]
        if kind == "symbol" and text in symbols:
            self.position += 1
            return text
        return None

    def unexpected(self, wanted: str) -> ExpressionError:
        kind, text, column = self.tokens[self.position]
        if kind == "end":
            return ExpressionError(f"ends where {wanted} should follow.")
        hint = "Write decimals with a point." if text == "," else "Write <= or >=." if text in "<>" else ""
        return ExpressionError(f'has "{text[:40]}" at character {column}, where {wanted} should be.', hint)

    def finish(self) -> None:
        if self.tokens[self.position][0] != "end":
            raise self.unexpected("an operator such as + or *")

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else Expression("negative", (term,)))
        return terms[0] if len(terms) == 1 else Expression("sum", tuple(terms))

    def product(self) -> Expression:
        factors = [self.signed()]
        while symbol := self.take("*", "/"):
            factor = self.signed()
            factors.append(factor if symbol == "*" else Expression("divisor", (factor,)))
        return factors[0] if len(factors) == 1 else Expression("product", tuple(factors))

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise ExpressionError(f"is nested more than {MAX_NESTING} deep.", "Split it with a variable of its own.")
        if sign := self.take("+", "-"):
            result = self.signed() if sign == "+" else Expression("negative", (self.signed(),))
        else:
            result = self.atom()
            if self.take("^", "**"):
                result = Expression("power", (result, self.signed()))
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        if self.take("("):
            inner = self.sum()
            self.close()
            return inner
        kind, text, _ = self.tokens[self.position]
        if kind not in ("number", "name", "quoted"):
            raise self.unexpected("a number or a variable")
        self.position += 1
        if kind == "number":
            if not math.isfinite(float(text)):
                raise ExpressionError(f"has the number {text[:40]}, which is too large.")
            return Expression("number", number=float(text))
        return self.call(text) if self.take("(") else Expression("name", name=text)

    def call(self, function: str) -> Expression:
        if function == "curve":
            return self.curve()
        known = [*_UNARY, *_BINARY, *_VARIADIC]
        if function not in known:
            hint = "The natural logarithm is log." if function == "ln" else did_you_mean(function, known)
            others = f"Use {', '.join(known)}, or curve({function}, x) for a table under curves."
            raise ExpressionError(f"calls {function}, which is not a function.", hint or others)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close()
        if function in _VARIADIC:
            wanted, fits = "two or more", len(arguments) >= 2
        else:
            wanted, fits = ("one", len(arguments) == 1) if function in _UNARY else ("two", len(arguments) == 2)
        if not fits:
            raise ExpressionError(f"gives {function} {len(arguments)} arguments; it takes {wanted}.")
        return Expression(function, tuple(arguments))

    def curve(self) -> Expression:
        table = self.sum()
        if table.operation != "name" or not self.take(","):
            raise ExpressionError("calls curve without a table's name and a value.", "Write curve(NAME, x).")
        x = self.sum()
        self.close()
        return Expression("curve", (x,), name=table.name)

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("a closing bracket")
