"""A task's identity: a hash of its counts, its effects, and every key that can change its result."""

import json
from typing import Any

import numpy as np

from hpcev.job.keys import KEYS, Identity
from hpcev.tree import Tree, digest


def identity_parts(stored: Tree) -> dict[str, Any]:
    """What decides a task's result, by the key that the user knows it by, from its `input` tree.

    A key left at its default is no part, so that a release can add keys without renaming any task.
    """
    keys = json.loads(stored["keys"])
    # Through JSON, a tuple has become a list.
    defaults = json.loads(json.dumps({name: key.default for name, key in KEYS.items()}))
    by_value = [name for name, key in KEYS.items() if key.identity is Identity.VALUE]
    parts = {name: keys[name] for name in by_value if name in keys and keys[name] != defaults[name]}
    parts |= {name: keys[name] for name in ("subsample", "repeat", "parameters") if keys.get(name)}
    contents = {
        "counts": ("counts", "effects", "settings", "dims", "filter"),
        "witness": ("witness", "function_source", "function_values"),
        "state": ("state",),
        "unitary": ("unitary",),
    }
    if "outcomes" in stored:  # Shots have no effects, so their settings' names say what was measured.
        contents = {
            "counts": (
                *("counts", "outcomes", "settings", "dims", "setting_names", "basis_numbers"),
                *("common_rate", "ungrouped", "ungrouped_counts", "coarse"),
            ),
            "target": ("target", "bound_target"),
        }
    if isinstance(keys.get("accidentals"), str):
        contents["background"] = ("background",)
    for name, entries in contents.items():
        if found := {entry: _rounded(stored[entry]) for entry in entries if entry in stored}:
            parts[name] = digest(found)
    return parts


def identity(stored: Tree) -> str:
    return digest(json.dumps(identity_parts(stored), sort_keys=True))


def _rounded(value: Any) -> Any:
    """To nine digits of the largest entry, since two kinds of processor may differ in the last bit."""
    if isinstance(value, dict):
        return {name: _rounded(part) for name, part in value.items()}
    if isinstance(value, str) or (value := np.asarray(value)).dtype.kind not in "fc":
        return value
    size = max(float(abs(value).max(initial=0)), 1e-200)
    # The odd offset keeps short decimals and binary fractions from lying on the edge between two roundings.
    return np.append(
        np.floor(np.ravel(value).view(float) * (1e9 / size) + 0.4142), float(f"{size * np.pi:.8e}")
    )
