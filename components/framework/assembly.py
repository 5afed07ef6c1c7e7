"""From a configuration of a design space to the algorithm that it describes.

This reads only the configuration and the components that it names, never a derived space. A configuration
therefore keeps its meaning when more components are registered, or when a component gains a parameter.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from slsrace.components.framework.block import Block
from slsrace.components.framework.design import ROOT, count_name, member_name
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import NO_DEFAULT, Setting, Slot, fields_of
from slsrace.components.framework.kinds import Solver
from slsrace.components.framework.registry import Place
from slsrace.components.framework.solution import Solution
from slsrace.spaces.errors import suggestion


def assemble_solver(config: Mapping[str, Any], solution: type[Solution]) -> Solver:
    unused = dict(config)
    if ROOT not in unused:
        raise BlockError(
            f"the configuration has no {ROOT!r}, so it does not describe an algorithm of components"
        )
    solver = _block(ROOT, "", Place(Solver, solution), unused)
    if unused:
        name = next(iter(unused))
        raise BlockError(f"{name} = {unused[name]!r} is not a parameter of the algorithm described")
    return cast(Solver, solver)


def _block(name: str, prefix: str, place: Place, unused: dict[str, Any]) -> Block:
    options = {cls.__name__: cls for cls in place.fitting()}
    chosen = unused.pop(name)
    if not isinstance(chosen, str) or chosen not in options:
        known = f"one of {', '.join(sorted(options))}"
        raise BlockError(f"{name} must be {known}, not {chosen!r}.{suggestion(str(chosen), list(options))}")
    values = {}
    for field in fields_of(options[chosen]):
        paths = (f"{prefix}{chosen}.{field.name}", prefix + field.name)
        several = isinstance(field, Slot) and field.length
        path = next((path for path in paths if (member_name(path, 1) if several else path) in unused), None)
        if path is not None:
            values[field.name] = _value(path, field, place, unused)
        elif field.default is NO_DEFAULT:
            raise BlockError(f"the configuration lacks {paths[1]}, which {chosen} needs")
    return options[chosen](**values)


def _value(path: str, field: Setting | Slot, place: Place, unused: dict[str, Any]) -> Any:
    if isinstance(field, Setting):
        value = unused.pop(path)
        try:
            return field.accept(value)
        except ValueError as rule:
            raise BlockError(f"{path} must be {rule}, not {value!r}") from None
    if field.length is None:
        return _block(path, f"{path}.", place.below(field), unused)
    blocks: list[Block] = []
    while (member := member_name(path, len(blocks) + 1)) in unused:
        blocks.append(_block(member, f"{member}.", place.below(field), unused))
    if (count := unused.pop(count_name(path), len(blocks))) != len(blocks):
        raise BlockError(f"{count_name(path)} is {count!r}, but the configuration has {len(blocks)} of them")
    return blocks
