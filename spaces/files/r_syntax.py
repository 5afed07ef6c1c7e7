"""Parses the part of R that irace's files use. A call becomes an operation named "function()"."""

from __future__ import annotations

import functools
import itertools
import re
from typing import Any

import lark

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.expressions import (
    DEPTH_LIMIT,
    LENGTH_LIMIT,
    TOO_DEEP,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    negative,
    operation,
)
from slsrace.spaces.values import as_number

STRING = r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'"""

_GRAMMAR = r"""
?start: either
?either: both (("||" | "|") both)*
?both: inverse (("&&" | "&") inverse)*
?inverse: comparison | "!" inverse -> negation
?comparison: sum | sum COMPARISON sum -> binary
?sum: product | sum SIGN product -> binary
?product: special | product FACTOR special -> binary
?special: sequence | special SPECIAL sequence -> binary
?sequence: signed | sequence COLON signed -> binary
?signed: power | SIGN signed -> sign
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
     | STRING -> string
     | NAME -> name
     | NAME "(" (either ("," either)*)? ")" -> call
     | "(" either ")"

COMPARISON: "==" | "!=" | "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
FACTOR: "*" | "/"
SPECIAL: "%in%" | "%%" | "%/%"
COLON: ":"
POWER.2: "^" | "**"
NUMBER.2: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?L?(?![\w.])/
STRING: /"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/
NAME: /[\w.]+|`[^`]+`/
%ignore /\s+/
"""
_SPELLINGS = {"%in%": "in", "%%": "%", "^": "**"}


def parse_r(text: str) -> Expression:
    """The tree of an expression. An error's message continues a sentence such as "the condition ..."."""
    if len(text) > LENGTH_LIMIT:
        raise SpaceError(f"is longer than the limit of {LENGTH_LIMIT:,} characters")
    if max(bracket_depths(text), default=0) > DEPTH_LIMIT:
        raise SpaceError(TOO_DEEP)
    try:
        tree: Any = _parser().parse(text)
    except lark.UnexpectedInput as error:
        ended = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        place = "it ends too soon" if ended else f"unexpected {excerpt(text[error.pos_in_stream :], 30)}"
        raise SpaceError(f"cannot be read ({place}): {excerpt(text)}") from None
    level = [tree]
    for _ in range(DEPTH_LIMIT):
        level = [operand for node in level if isinstance(node, Operation) for operand in node.operands]
    if level:
        raise SpaceError(TOO_DEEP)
    expression: Expression = tree
    return expression


def bracket_depths(text: str) -> list[int]:
    """How many round brackets are open after each one that stands outside quotes."""
    brackets = re.findall(r"[()]", re.sub(STRING, "", text))
    return list(itertools.accumulate(1 if bracket == "(" else -1 for bracket in brackets))


def unquote(text: str) -> str:
    """The content of a quoted string; other text unchanged.

    A backslash escapes only a quote or a backslash, so that a Windows path keeps its meaning.
    """
    return re.sub(r"""\\(["'\\])""", r"\1", text[1:-1]) if re.fullmatch(STRING, text) else text


def quote(text: str) -> str:
    if re.search(r"[\n\r\0]", text):
        raise SpaceError(f"the text {excerpt(text)} cannot be written on one line")
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


@lark.v_args(inline=True)
class _Builder(lark.Transformer[lark.Token, Expression]):
    def either(self, *operands: Expression) -> Expression:
        return join("or", operands)

    def both(self, *operands: Expression) -> Expression:
        return join("and", operands)

    def negation(self, operand: Expression) -> Expression:
        return operation("not", operand)

    def binary(self, left: Expression, operator: str, right: Expression) -> Expression:
        if operator == "%/%":
            return operation("floor()", operation("/", left, right))
        return operation(_SPELLINGS.get(operator, str(operator)), left, right)

    def sign(self, sign: str, operand: Expression) -> Expression:
        return negative(operand) if sign == "-" else operand

    def number(self, text: str) -> Expression:
        number = as_number(text.removesuffix("L"))
        if number is None:
            raise SpaceError(f"has the number {excerpt(str(text))}, which is too large")
        return Constant(int(number) if number == int(number) and number < 1e15 else number)

    def string(self, text: str) -> Expression:
        return Constant(unquote(str(text)))

    def name(self, text: str) -> Expression:
        return Constant(text == "TRUE") if text in ("TRUE", "FALSE") else Name(text.strip("`"))

    def call(self, function: str, *operands: Expression) -> Expression:
        return Operation(f"{function}()", operands)


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", transformer=_Builder())
