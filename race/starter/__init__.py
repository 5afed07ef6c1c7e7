"""The scenario that `race init` writes: a small solver, and instances for it."""

import random
from importlib.resources import files
from pathlib import Path

_INSTANCES = {"train": 10, "test": 5}
_CITIES = 60


def write_starter(folder: Path) -> Path:
    """Write the files, unless one of them exists. Returns the scenario's path."""
    texts = {
        name: files(__name__).joinpath(f"{name}.template").read_text(encoding="utf-8")
        for name in ("scenario.toml", "solver.py")
    }
    rng = random.Random(1)
    for role, count in _INSTANCES.items():
        for number in range(1, count + 1):
            cities = (f"{rng.randrange(1000)} {rng.randrange(1000)}\n" for _ in range(_CITIES))
            texts[f"instances/{role}/cities{number:02}.txt"] = "".join(cities)
    for name in texts:
        if (folder / name).exists() or (folder / name).is_symlink():
            raise ValueError(f"{folder / name} exists already. Choose another folder.")
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "scenario.toml"
