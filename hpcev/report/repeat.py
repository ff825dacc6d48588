"""The command that computes a stored result again."""

from dataclasses import dataclass
from typing import Any

import tomli_w

from hpcev.errors import InputError
from hpcev.job.keys import KEYS, Role, checked
from hpcev.job.stored import ARRAY, target_keys
from hpcev.report.gather import Finished
from hpcev.report.numbers import exact
from hpcev.running.operands import PAPER_WITNESS
from hpcev.system.shell import shell_word
from hpcev.targets.graphs import names_graph_file
from hpcev.tree import as_file_name

# Another folder, or the command would only print the stored result.
OUTPUT = "repeated"
# A value that cannot be a flag goes in this job file.
JOB = "repeated.toml"
# Linux allows one argument no more than 128 kB.
LONGEST_FLAG = 30_000
READ = (Role.READING, Role.TASKS)


@dataclass(frozen=True)
class Recipe:
    command: str
    first: list[str]  # what must be done before the command works
    job_file: str | None = None  # the text of the job file that it names, if any


def recipe(finished: Finished) -> Recipe:
    task, keys, first = finished.result.task, dict(finished.keys), []
    source = task.source
    origin = finished.result.origin
    if origin:  # Its counts are read and drawn already. The other keys must replace those that it stores.
        keys = {name: value for name, value in keys.items() if name in KEYS and KEYS[name].role not in READ}
        first.append(f"{origin.file} is a result, whose own keys apply wherever the command sets none.")
    if source is None:
        source = "COUNTS"
        first.append("The counts were passed from Python: put their file for COUNTS. A copy is in /input.")
    if keys["criterion"] == "linear" and keys["witness"] is None:  # The preset gave it, and is not stored.
        keys["witness"] = PAPER_WITNESS
    for name in [name for name, value in keys.items() if value == ARRAY]:
        if (name, keys["criterion"]) == ("witness", "python"):
            keys[name] = "witness.py:FUNCTION"
            first.append(
                "Save /input/function_source as witness.py, with its imports, and put its name for FUNCTION."
            )
        elif finished.target is None:
            keys[name] = f"{name}.npy"
            first.append(f"Save /input/{name} as {name}.npy.")
        elif name == "witness" and finished.target.witness:
            keys[name] = target_keys(finished.target)[name]
        elif name == "state" and (keys["criterion"] == "fidelity" or finished.result.target):
            keys[name] = "state.npy"
            group = "target" if keys["criterion"] == "fidelity" else "bound_target"
            first.append(f"Save /input/{group}/state as state.npy.")
        else:  # The game did not use it.
            keys[name] = None
    if keys.get("graph") and names_graph_file(keys["graph"]) and finished.target and finished.target.graph:
        first.append(f"The graph is read from {keys['graph']}. A copy is in /input/target/graph/edges.")

    reading = finished.result.reading
    sources = list(reading.joined) if reading and reading.joined and not origin else [source]
    for_file = {name: value for name, value in keys.items() if name in KEYS and not _fits_a_flag(name, value)}
    if origin and finished.result.simultaneous:  # The command's `require` is raised already.
        for_file["simultaneous"] = False
    job_file = None
    if for_file:
        job_file = tomli_w.dumps({"counts": sources, **for_file})
        first.append(f"Save the lines below as {JOB}.")
        keys = {name: value for name, value in keys.items() if name not in for_file}
        sources = [JOB]

    sources = list(map(as_file_name, sources))
    words = ["hpcev", "run", *(f"./{name}" if name.startswith("-") else name for name in sources)]
    for name, value in keys.items():
        if name in KEYS and _must_be_said(name, value, bool(origin)):
            flag, text = f"--{name.replace('_', '-')}", _flag_value(value)
            if value is True:
                words.append(flag)
            else:
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    if task.repeat and not origin:
        words += ["--repeats", str(task.repeat + 1), "--task", str(task.repeat)]
    return Recipe(" ".join(map(shell_word, [*words, "--output", OUTPUT])), first, job_file)


def _must_be_said(name: str, value: Any, over_stored_keys: bool) -> bool:
    if over_stored_keys and KEYS[name].in_result:
        return True
    return value not in (KEYS[name].default, [])


def _fits_a_flag(name: str, value: Any) -> bool:
    """A comma or an equals sign in one of the user's names would be taken for a separator."""
    if len(_flag_value(value)) > LONGEST_FLAG:
        return False
    if not value or not isinstance(value, dict | list):
        return True
    try:
        return bool(checked({name: _flag_value(value)}) == checked({name: value}))
    except InputError:
        return False


def _flag_value(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{role}={_flag_value(names)}" for role, names in value.items())
    if isinstance(value, list) and value and isinstance(value[0], list):
        return ",".join(":".join(map(_flag_value, pair)) for pair in value)
    if isinstance(value, list):
        return ",".join(map(_flag_value, value))
    return exact(value) if isinstance(value, float) else str(value)
