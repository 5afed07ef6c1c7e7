"""Conditions, forbidden rules and dependent bounds as trees, and their spelling in Python's syntax.

Text is parsed by `ast` behind an allow-list. Nothing is ever evaluated as code.
"""

from __future__ import annotations

import ast
import functools
import itertools
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.values import NUMBER, Value, as_number

DEPTH_LIMIT = 50
LENGTH_LIMIT = 100_000

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
# The least and the most arguments of each function.
FUNCTIONS = {
    "active": (1, 1),
    "abs": (1, 1),
    "ceil": (1, 1),
    "floor": (1, 1),
    "trunc": (1, 1),
    "round": (1, 2),
    "min": (1, 100),
    "max": (1, 100),
}


@dataclass(frozen=True)
class Constant:
    value: Value


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Operation:
    """An operator or a function. The operands of "in" are the subject, then each member."""

    operator: str
    operands: tuple[Expression, ...]


Expression = Constant | Name | Operation


def operation(operator: str, *operands: Expression) -> Operation:
    return Operation(operator, operands)


def join(operator: str, operands: Iterable[Expression]) -> Expression:
    """The "and" or the "or" of any number of operands, as one flat operation."""
    flat: list[Expression] = []
    for operand in operands:
        nested = isinstance(operand, Operation) and operand.operator == operator
        flat.extend(operand.operands if nested and isinstance(operand, Operation) else [operand])
    if not flat:
        return Constant(operator == "and")
    return flat[0] if len(flat) == 1 else Operation(operator, tuple(flat))


def negative(operand: Expression) -> Expression:
    if isinstance(operand, Constant) and type(operand.value) in (int, float):
        return Constant(-(as_number(operand.value) or 0))
    return operation("negative", operand)


def one_of(name: str, values: Iterable[Value]) -> Expression:
    members = [Constant(value) for value in values]
    return operation("==" if len(members) == 1 else "in", Name(name), *members)


def names_in(expression: Expression) -> tuple[str, ...]:
    """The parameters that an expression names, each once, from left to right."""
    if isinstance(expression, Operation):
        return tuple(dict.fromkeys(name for operand in expression.operands for name in names_in(operand)))
    return (expression.name,) if isinstance(expression, Name) else ()


_BARE_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|`(?P<quoted>[^`]+)`|{NUMBER}|(?P<bare>{_BARE_NAME})(?P<call>\s*\()?"""
)
_KEYWORDS = frozenset({"and", "or", "not", "in", "True", "False"})
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Mod: "%",
    ast.Pow: "**",
}
_ALLOWED = (
    "Use parameters, numbers, quoted values, == != < <= > >=, in [...], and, or, not, + - * / % ** "
    f"and the functions {', '.join(FUNCTIONS)}"
)
TOO_DEEP = f"is nested deeper than the limit of {DEPTH_LIMIT}"


@functools.lru_cache(maxsize=8192)
def parse(text: str) -> Expression:
    """The tree of an expression. An error's message continues a sentence such as "the condition ..."."""
    if len(text) > LENGTH_LIMIT:
        raise SpaceError(f"is longer than the limit of {LENGTH_LIMIT:,} characters")
    names: list[str] = []

    # A parameter may be called `lambda` or `search.0.move`, so Python is shown a stand-in for each name.
    def stand_in(token: re.Match[str]) -> str:
        name = token["quoted"] or token["bare"]
        if name is None or token["call"] or token["bare"] in _KEYWORDS:
            return token.group()
        names.append(name)
        return f" _{len(names) - 1} "

    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(_TOKEN.sub(stand_in, text).replace("\n", " ").strip(), mode="eval")
        return _convert(tree.body, names, 0)
    except (RecursionError, MemoryError):
        raise SpaceError(TOO_DEEP) from None
    except SpaceError:
        raise
    except (SyntaxError, ValueError, IndexError) as error:
        if "too many nested" in str(error):
            raise SpaceError(TOO_DEEP) from None
        raise SpaceError(f"cannot be read: {excerpt(text)}. {_ALLOWED}.") from None


def _convert(node: ast.expr, names: list[str], depth: int) -> Expression:
    if depth > DEPTH_LIMIT:
        raise SpaceError(TOO_DEEP)

    def convert(child: ast.expr) -> Expression:
        return _convert(child, names, depth + 1)

    def compare(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Expression:
        if type(operator) in _OPERATORS:
            return operation(_OPERATORS[type(operator)], convert(left), convert(right))
        if not isinstance(operator, ast.In | ast.NotIn):
            raise SyntaxError
        members = right.elts if isinstance(right, ast.List | ast.Tuple | ast.Set) else [right]
        test = operation("in", convert(left), *map(convert, members))
        return test if isinstance(operator, ast.In) else operation("not", test)

    match node:
        case ast.Constant(value=str() | bool() as value):
            return Constant(value)
        case ast.Constant(value=value) if (number := as_number(value)) is not None:
            return Constant(number)
        case ast.Name(id=stand_in):
            return Name(names[int(stand_in[1:])])
        case ast.BoolOp():
            return join("and" if isinstance(node.op, ast.And) else "or", map(convert, node.values))
        case ast.UnaryOp(op=ast.Not()):
            return operation("not", convert(node.operand))
        case ast.UnaryOp(op=ast.USub()):
            return negative(convert(node.operand))
        case ast.UnaryOp(op=ast.UAdd()):
            return convert(node.operand)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return operation(_OPERATORS[type(node.op)], convert(node.left), convert(node.right))
        case ast.Compare():
            sides = itertools.pairwise([node.left, *node.comparators])
            return join("and", (compare(a, op, b) for op, (a, b) in zip(node.ops, sides, strict=True)))
        case ast.Call(func=ast.Name(id=function), keywords=[]) if function in FUNCTIONS:
            fewest, most = FUNCTIONS[function]
            if fewest <= len(node.args) <= most:
                return operation(function, *map(convert, node.args))
    raise SyntaxError


# How tightly each operator binds. Python and R agree on all but "%", and R's writer brackets that.
PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys((*COMPARISONS, "in"), 4),
    **dict.fromkeys("+-", 5),
    **dict.fromkeys("*/%", 6),
    "negative": 7,
    "**": 8,
}


def precedence(expression: Expression) -> int:
    if isinstance(expression, Operation):
        return PRECEDENCE.get(expression.operator, 9)
    is_negative = isinstance(expression, Constant) and str(expression.value).startswith("-")
    return PRECEDENCE["negative"] if is_negative else 9


def render(expression: Expression) -> str:
    """Text that parses back to the same tree."""
    if isinstance(expression, Constant):
        return repr(expression.value)
    if isinstance(expression, Name):
        name = expression.name
        return name if re.fullmatch(_BARE_NAME, name) and name not in _KEYWORDS else f"`{name}`"
    operator = expression.operator
    operands = expression.operands
    if operator in FUNCTIONS:
        return f"{operator}({', '.join(map(render, operands))})"

    def inner(operand: Expression) -> str:
        return f"({render(operand)})" if precedence(operand) <= PRECEDENCE[operator] else render(operand)

    if operator == "in":
        return f"{inner(operands[0])} in [{', '.join(map(render, operands[1:]))}]"
    if operator in ("not", "negative"):
        return ("not " if operator == "not" else "-") + inner(operands[0])
    return f" {operator} ".join(map(inner, operands))
