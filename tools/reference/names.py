"""The pages of public names: each with its signature, its docstring and its members."""

import ast
import dataclasses
import importlib
import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from docstrings import fenced, paragraphs
from source import Definition, definition_in, definition_of, is_ours

from slsrace.components.framework.registry import registered

_LINE_LENGTH = 100


def module_sections(module_names: list[str]) -> Iterator[str]:
    modules = [importlib.import_module(name) for name in module_names]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    public_classes = {value for value in public if inspect.isclass(value)}
    for module in modules:
        links = [f"[{name}](#{_anchor(module.__name__ + name)})" for name in sorted(module.__all__)]
        yield f"[`{module.__name__}`](#{_anchor(module.__name__)}): {', '.join(links)}"
    for module in modules:
        yield f"## {module.__name__}"
        yield from paragraphs(inspect.getdoc(module) or "")
        for name in sorted(module.__all__):
            yield f"### {module.__name__}.{name}"
            value = getattr(module, name)
            if inspect.isclass(value) and is_ours(value):
                yield from _class_entry(name, value, public_classes)
            elif callable(value) and is_ours(value):
                yield from _function_entry(name, inspect.unwrap(value))
            else:
                yield from _constant_entry(definition_in(module.__name__, name), value)


def _anchor(heading: str) -> str:
    return heading.replace(".", "").lower()


def _constant_entry(definition: Definition, value: object) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield "A mapping with the keys " + ", ".join(f"`{key}`" for key in value) + "."
    elif isinstance(value, int | float | str):
        yield fenced(f"{definition.name} = {value!r}", "python")
    else:
        yield fenced(ast.unparse(definition.node), "python")
    yield from paragraphs(definition.docstring)


def _function_entry(name: str, function: Any) -> Iterator[str]:
    definition = definition_of(function)
    yield fenced(_signature(name, function, definition), "python")
    yield from paragraphs(definition.docstring)


def _class_entry(name: str, cls: Any, public_classes: set[type]) -> Iterator[str]:
    """A class shows what it inherits from private classes, and refers to the public ones."""
    ancestors = [base for base in cls.__mro__ if is_ours(base)]
    public_bases = [base for base in ancestors[1:] if base in public_classes]
    inherited = {
        name: member for base in reversed(ancestors) for name, member in definition_of(base).members().items()
    }
    fields = {name: member for name, member in inherited.items() if isinstance(member.node, ast.AnnAssign)}
    if "__init__" in inherited:
        yield fenced(_signature(name, cls.__init__, inherited["__init__"], returns=False), "python")
    elif (dataclasses.is_dataclass(cls) or issubclass(cls, tuple)) and not inspect.isabstract(cls):
        annotations = {name: _annotation_of(field) for name, field in fields.items()}
        yield fenced(_call(name, _parameters(cls, annotations)), "python")

    described = list(paragraphs(definition_of(cls).docstring))
    kind = f"A kind of `{public_bases[0].__qualname__}`." if public_bases else ""
    if cls in registered():
        yield described[0]
        yield f"{kind} [The catalogue](../blocks.md) has its whole description and its ranges.".strip()
        return
    yield from described
    if kind:
        yield kind

    members = [member for member in _own_members(cls, public_bases) if not _is_plain_field(cls, member)]
    if members:
        yield "\n".join(_member_line(cls, member) for member in members)


def _own_members(cls: type, public_bases: list[type]) -> list[Definition]:
    """What a class adds to its public bases. An override counts only if it has a docstring."""
    members: dict[str, Definition] = {}
    for owner in reversed(cls.__mro__):
        if not is_ours(owner) or any(issubclass(base, owner) for base in public_bases):
            continue
        for name, member in definition_of(owner).members().items():
            is_new = owner is cls and not any(hasattr(base, name) for base in cls.__bases__ if is_ours(base))
            if not name.startswith("_") and (member.docstring or is_new):
                members[name] = member
    return list(members.values())


def _is_plain_field(cls: Any, member: Definition) -> bool:
    """Whether the constructor's signature already says all that is known of it."""
    fields = getattr(cls, "__dataclass_fields__", None) or getattr(cls, "_fields", ())
    return member.name in fields and not member.docstring


def _annotation_of(field: Definition) -> str:
    assert isinstance(field.node, ast.AnnAssign)
    match field.node.annotation:
        case ast.Subscript(value=ast.Name(id="Annotated"), slice=ast.Tuple(elts=[kind, *_])):
            return field.text_of(kind)
    return field.text_of(field.node.annotation)


def _member_line(cls: type, member: Definition) -> str:
    heading = member.name
    if isinstance(member.node, ast.AnnAssign):
        heading += f": {_annotation_of(member)}"
    elif isinstance(member.node, ast.FunctionDef):
        if not any("property" in ast.unparse(decorator) for decorator in member.node.decorator_list):
            heading = _signature(member.name, getattr(cls, member.name), member, wraps=False)
        elif member.node.returns:
            heading += f": {member.text_of(member.node.returns)}"
    first, *rest = list(paragraphs(member.docstring)) or [""]
    line = f"- `{heading}`" + (f": {' '.join(first.split())}" if first else "")
    return "\n\n  ".join([line, *(paragraph.replace("\n", "\n  ") for paragraph in rest)])


def _signature(
    name: str, function: Any, definition: Definition, *, returns: bool = True, wraps: bool = True
) -> str:
    node = definition.node
    assert isinstance(node, ast.FunctionDef)
    annotations = {
        argument.arg: definition.text_of(argument.annotation)
        for argument in ast.walk(node.args)
        if isinstance(argument, ast.arg) and argument.annotation
    }
    result = f" -> {definition.text_of(node.returns)}" if returns and node.returns else ""
    return _call(name, _parameters(function, annotations), result, wraps=wraps)


def _call(name: str, parameters: list[str], result: str = "", *, wraps: bool = True) -> str:
    line = f"{name}({', '.join(parameters)}){result}"
    if not wraps or len(line) <= _LINE_LENGTH:
        return line
    return "\n".join([f"{name}(", *(f"    {parameter}," for parameter in parameters), f"){result}"])


def _parameters(function: Any, annotations: Mapping[str, str]) -> list[str]:
    written = []
    has_star = False
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self":
            continue
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(parameter.kind.name, "")
        if parameter.kind is parameter.KEYWORD_ONLY and not has_star:
            written.append("*")
        has_star = parameter.kind in (parameter.VAR_POSITIONAL, parameter.KEYWORD_ONLY)
        text = stars + name + (f": {annotations[name]}" if name in annotations else "")
        if parameter.default is not parameter.empty:
            text += f" = {_default(parameter.default)}"
        written.append(text)
    return written


def _default(value: object) -> str:
    """Only plain values and our own have a text that is the same everywhere."""
    if isinstance(value, bool | int | float | str | tuple | None) or (is_ours(value) and not callable(value)):
        return repr(value)
    return "..."
