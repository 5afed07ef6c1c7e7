"""Pickles that a fresh interpreter can load: lambdas, closures and notebook functions included."""

import io
import pkgutil
import sys
import threading
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from slsrace.race.targets.modules import PRIVATE_PREFIX, Reference

# cloudpickle's list of modules to send whole is global.
_lock = threading.Lock()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also sends the code of modules that `import` would not find, such as those loaded by path."""

    def __init__(self, file: io.BytesIO, public_names: bool) -> None:
        super().__init__(file)
        self._public_names = public_names
        self._seen: set[str] = set(cloudpickle.list_registry_pickle_by_value())
        self.registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        name = getattr(value, "__module__", None) if isinstance(value, type | FunctionType) else None
        if self._public_names and isinstance(name, str) and (public := _public_name(value, name)):
            return pkgutil.resolve_name, (public,)
        if isinstance(name, str) and name.startswith(PRIVATE_PREFIX):
            module = sys.modules.get(name)
            own_name = getattr(value, "__qualname__", "")
            if module and module.__file__ and vars(module).get(own_name) is value:
                return Reference.resolve, (Reference(Path(module.__file__), own_name),)
        if isinstance(name, str) and name not in self._seen:
            self._seen.add(name)
            module = sys.modules.get(name)
            if module and getattr(module, "__name__", None) == name and not _importable(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)
        return super().reducer_override(value)


def _public_name(value: Any, module: str) -> str | None:
    """Such as "slsrace.race:Command", from the outermost of our packages that exports the value."""
    parts = module.split(".")
    if parts[0] != "slsrace":
        return None
    name = value.__qualname__
    for length in range(2, len(parts)):
        package = sys.modules[".".join(parts[:length])]
        if name in vars(package).get("__all__", ()) and getattr(package, name) is value:
            return f"{package.__name__}:{name}"
    return None


def _importable(module: ModuleType) -> bool:
    name = module.__name__
    file = getattr(module, "__file__", None) or ""
    if name.startswith((PRIVATE_PREFIX, "slsrace.", "__main__")) or not file.endswith(".py"):
        return True
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names:
        return True
    found = next(filter(None, (finder.find_spec(top, None) for finder in sys.meta_path)), None)
    return found is not None and (top != name or found.origin == file)


def dumps(value: Any, *, public_names: bool = False) -> bytes:
    """With `public_names`, our classes are found through their packages, which is slower but lasts."""
    file = io.BytesIO()
    with _lock:
        pickler = _Pickler(file, public_names)
        try:
            pickler.dump(value)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()
