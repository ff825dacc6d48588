"""The hook in Python's import system that finds old modules and names by the tables of `moves.py`.

Modules are named here as in those tables, without the leading `hpcev.`.
"""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from hpcev.legacy.deprecation import warn, with_former_names
from hpcev.legacy.moves import ADDITIONS, MOVES, RENAMED


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def present_place(old: str) -> str:
    """Where a module or a `module:name` is today. It may have moved more than once."""
    module, _, name = old.partition(":")
    if old in MOVES:
        return present_place(MOVES[old])
    if name and module in MOVES:
        return present_place(f"{MOVES[module]}:{name}")
    return old


def old_name(module: str, name: str) -> Any:
    """What `name` was in this module, under any path that the module has had."""
    today = _short(module)
    earlier = [old for old in MOVES if ":" not in old and present_place(old) == today]
    for path in (today, *earlier):
        if f"{path}:{name}" in MOVES:
            new = present_place(f"{path}:{name}")
            warn(f"{_full(path)}.{name}", _advice(new))
            return _attribute(new)
    submodule = f"{today}.{name}".lstrip(".")
    if submodule in MOVES or _has_old_contents(submodule):
        return import_module(_full(submodule))
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _short(module: str) -> str:
    return module.removeprefix("hpcev").lstrip(".")


def _full(module: str) -> str:
    return f"hpcev.{module}".rstrip(".")


def _attribute(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(_full(module)), name)


def _advice(new: str) -> str | None:
    """An adapter is nothing to recommend."""
    if new.startswith("legacy"):
        return None
    return _full(new.replace(":", "."))


def _has_old_contents(module: str) -> bool:
    """Whether a name or a submodule has moved out of it."""
    return any(old.startswith((f"{module}:", f"{module}.")) for old in MOVES)


class _Finder:
    def __init__(self) -> None:
        old_modules = {old.partition(":")[0] for old in (*MOVES, *RENAMED, *ADDITIONS)}
        places = old_modules | set(map(present_place, old_modules))
        self.known = places | {place.rpartition(".")[0] for place in places}

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "hpcev" or module not in self.known:
            return None
        if module in MOVES and _has_old_submodules_only(module):
            return ModuleSpec(name, _Dissolved(name, ""), is_package=True)
        if module in MOVES:
            return ModuleSpec(name, _Alias(name, ""))
        spec = PathFinder.find_spec(name, path)
        # A folder with no `__init__.py` is what git leaves behind of a package: its cached bytecode.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Dissolved(name, ""), is_package=True)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithOldNames(name, spec.loader.path)
        return spec


def _has_old_submodules_only(module: str) -> bool:
    """Whether an old package has become a single file, through which Python would import no submodule."""
    if not any(old.startswith(f"{module}.") for old in MOVES):
        return False
    return not hasattr(import_module(_full(present_place(module))), "__path__")


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """The old module is the new one itself, so that patching either changes both."""
        new = present_place(_short(self.name))
        warn(self.name, _advice(new))
        sys.modules[self.name] = import_module(_full(new))


class _Dissolved(SourceFileLoader):
    """A module whose names have all gone elsewhere."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = self._name

    def _name(self, name: str) -> Any:
        module = _short(self.name)
        if module in MOVES and not name.startswith("__"):
            return getattr(import_module(_full(present_place(module))), name)
        return old_name(self.name, name)


class _WithOldNames(SourceFileLoader):
    """A module of today, to which the names that it has lost are added once it has loaded."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        short = _short(self.name)
        vars(module).setdefault("__getattr__", partial(old_name, self.name))
        for place, new_names in RENAMED.items():
            if place.startswith(f"{short}:"):
                *owners, name = place.partition(":")[2].split(".")
                owner = reduce(getattr, owners, module)
                setattr(owner, name, with_former_names(getattr(owner, name), new_names))
        if short in ADDITIONS:
            _attribute(ADDITIONS[short])(module)
