"""Finds where in the source a name is defined, and reads what is written there."""

import ast
import functools
import importlib
import inspect
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Definition:
    """The statement that defines a name in a module or a class, and the text that documents it."""

    name: str
    module: str
    node: ast.stmt
    docstring: str

    def members(self) -> dict[str, "Definition"]:
        assert isinstance(self.node, ast.ClassDef)
        return {member.name: member for member in _definitions(self.module, self.node.body)}

    def text_of(self, expression: ast.expr) -> str:
        """An expression on one line, with what its private names stand for, since no page lists those."""
        if isinstance(expression, ast.Constant) and isinstance(expression.value, str):
            expression = ast.parse(expression.value, mode="eval").body
        return re.sub(r"(?<![\w.'])_\w+", lambda name: self._expanded(name[0]), ast.unparse(expression))

    def _expanded(self, name: str) -> str:
        alias = _top_level(self.module).get(name)
        if alias and isinstance(alias.node, ast.Assign) and not isinstance(alias.node.value, ast.Call):
            return self.text_of(alias.node.value)
        return name


def is_ours(value: Any) -> bool:
    return getattr(value, "__module__", "").startswith("slsrace.")


def definition_of(value: Any) -> Definition:
    """Of one of our classes or functions. A compiled class may have had its `__name__` changed."""
    return _top_level(value.__module__)[value.__qualname__]


def definition_in(module: str, name: str) -> Definition:
    """Of a constant, which does not know its module, and so is followed through the imports."""
    if name in _top_level(module):
        return _top_level(module)[name]
    for node in ast.walk(_parsed(module)):
        if isinstance(node, ast.ImportFrom) and node.module:
            for imported in node.names:
                if (imported.asname or imported.name) == name:
                    return definition_in(node.module, imported.name)
    raise LookupError(f"{module} neither defines nor imports {name}")


@functools.cache
def _lines(module: str) -> list[str]:
    return inspect.getsource(importlib.import_module(module)).split("\n")


@functools.cache
def _parsed(module: str) -> ast.Module:
    return ast.parse("\n".join(_lines(module)))


@functools.cache
def _top_level(module: str) -> dict[str, Definition]:
    return {definition.name: definition for definition in _definitions(module, _parsed(module).body)}


def _definitions(module: str, body: list[ast.stmt]) -> Iterator[Definition]:
    for node, following in itertools.zip_longest(body, body[1:]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield Definition(node.name, module, node, ast.get_docstring(node) or "")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            if isinstance(target, ast.Name):
                yield Definition(target.id, module, node, _text_in(following) or _comment_on(module, node))


def _text_in(statement: ast.stmt | None) -> str:
    """A string below an assignment is its docstring."""
    match statement:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return inspect.cleandoc(text)
    return ""


def _comment_on(module: str, node: ast.stmt) -> str:
    """The comment at the end of an assignment's line, or else the comments just above it."""
    lines = _lines(module)
    _, _, trailing = lines[node.lineno - 1].partition("  # ")
    if trailing and not trailing.startswith(("type:", "noqa")):
        return trailing
    earlier = (line.strip() for line in reversed(lines[: node.lineno - 1]))
    comments = list(itertools.takewhile(lambda line: line.startswith("# "), earlier))
    return " ".join(line.removeprefix("# ") for line in reversed(comments))
