"""Where in a JSON document the counts are: paths for `select`, each of which is tried before it is proposed."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.errors import InputError, listed
from hpcev.readers.cells.items import field_name, is_item, is_list, key_text
from hpcev.readers.cells.meanings import is_mask
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.settings import is_setting
from hpcev.readers.checks.doubts import says_corrected
from hpcev.readers.checks.left_out import TimesLeftOut
from hpcev.readers.doubts import as_flag
from hpcev.readers.guess.renaming import basis_named_in, guessed_renaming
from hpcev.readers.options import ReadOptions

MAX_VISITS = 2000
MAX_PROPOSALS = 6
MAX_UNLABELLED = 12
PHASE = re.compile(r"(?i)(?:phase|phi)(?:[ _]?rad(?:ians?)?)?")
Reader = Callable[[ReadOptions], Counts | Shots]


@dataclass(frozen=True)
class Candidate:
    path: str
    value: Any
    settings: tuple[str, ...] | None = None


def proposals(document: Any, options: ReadOptions, read: Reader, unlabelled_too: bool) -> str:
    """Sentences that end in keys to paste, or "" if nothing works. `read` reads the document under other keys."""
    working: list[str] = []
    unlabelled: list[str] = []
    timed: list[str] = []
    taken: set[int] = set()
    queue = deque([("", document)])
    for _ in range(MAX_VISITS):
        if not queue or len(working + timed) >= MAX_PROPOSALS or len(unlabelled) >= MAX_UNLABELLED:
            break
        path, value = queue.popleft()
        # A record whose counts are in a path already adds nothing alone.
        if id(value) in taken or (isinstance(value, dict) and not taken.isdisjoint(map(id, value.values()))):
            continue
        for candidate in _candidates(path, value, options):
            try:
                if keys := _working_keys(candidate, options, read):
                    working.append(keys)
                elif unlabelled_too and (keys := _lacking(candidate, options, read)):
                    unlabelled.append(keys)
                else:
                    continue
            except TimesLeftOut as error:
                timed.append(f"There are counts further in, but {str(error).removesuffix('.')}")
            if candidate.value is value:
                break
            taken |= set(map(id, candidate.value))
        else:
            queue += ((_inside(path, key), entry) for key, entry in _branches(value, options))
    sentences = timed[:1]
    if unlabelled:
        sentences.append(
            f"These paths hold counts, but do not say what was measured: {'; '.join(unlabelled)}"
        )
    if working:
        sentences.append(f"These keys were tried, and read {'; or '.join(working[:MAX_PROPOSALS])}")
    return ". ".join(sentences)


def _branches(value: Any, options: ReadOptions) -> Iterator[tuple[str | int, Any]]:
    """The parts of a value that could hold counts. JMESPath reaches only lists and objects."""
    if not isinstance(value, dict | list) or is_item(value, options):
        return
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    for key, entry in islice(entries, MAX_VISITS):
        is_reached = isinstance(key, str) == isinstance(value, dict)
        if is_reached and isinstance(entry, dict | list) and entry and not is_mask(key):
            yield key, entry


def _inside(path: str, key: str | int) -> str:
    return f"{path}[{key}]" if isinstance(key, int) else f"{path}.{field_name(key)}".lstrip(".")


def _candidates(path: str, value: Any, options: ReadOptions) -> Iterator[Candidate]:
    """The value itself, and then rearrangements of it. Their `value` lists the parts that they take."""
    if is_item(value, options):
        # The qubits that each circuit ran on, [[0, 1], [0, 1]], look like shots that never vary.
        if is_list(value) and is_list(value[0]) and len(set(map(key_text, value[:MAX_VISITS]))) == 1:
            return
        yield Candidate(f"[{path or '@'}]" if is_list(value) and is_list(value[0]) else path or "@", value)
        return
    if path:
        yield Candidate(path, value)
    branches = dict(_branches(value, options))
    fields = _common_fields(list(branches.values()), options) if len(branches) > 1 else []
    for field in fields:
        held = [record[field] for record in branches.values()]
        if isinstance(value, list):
            record = _record(next(iter(branches.values())), field_name(field), options)
            yield Candidate(f"{path}[*].{record or field_name(field)}", held)
        elif (named := all(is_setting(str(key), options) for key in branches)) or len(fields) == 1:
            names = tuple(map(str, branches)) if named else None
            yield Candidate(f"{path}.*.{field_name(field)}".lstrip("."), held, names)
    if isinstance(value, dict):
        yield from _gathered(path, branches, options)
    elif not fields and len(branches) > 1 and all(isinstance(record, dict) for record in value):
        yield from _one_level_down(path, value, options)


def _one_level_down(path: str, records: list[Any], options: ReadOptions) -> Iterator[Candidate]:
    """Records such as {"basis": "XX", "data": {"c": counts}}."""
    for outer in islice((key for key in records[0] if isinstance(key, str)), 100):
        inners = [record.get(outer) for record in records]
        for field in _common_fields(inners, options):
            counts = f"{field_name(outer)}.{field_name(field)}"
            held = [inner[field] for inner in inners]
            yield Candidate(f"{path}[*].{_record(records[0], counts, options) or counts}", held)


def _gathered(path: str, branches: Mapping[Any, Any], options: ReadOptions) -> Iterator[Candidate]:
    """Counts under names such as z_basis_counts, together with any scan of the phase that stands beside them."""
    named = {key: basis for key in branches if (basis := basis_named_in(key))}
    items = {key: basis for key, basis in named.items() if is_item(branches[key], options)}
    # Two that name one basis may be raw and mitigated counts, and a faulty setting must not be left out.
    if len(set(items.values())) < len(items) or any(is_setting(key, options) for key in named.keys() - items):
        return
    scans = {}
    for key, value in branches.items() if items else ():
        fields = _common_fields(value, options) if isinstance(value, list) else []
        if len(fields) == 1 and (record := _record(value[0], field_name(fields[0]), options)).startswith(
            "{phase"
        ):
            scans[key] = f"{_inside(path, key)}[*].{record}"
    held = [branches[key] for key in (*items, *scans)]
    if len(scans) == 1:
        records = ", ".join(
            f"{{setting: '{basis}', counts: {_inside(path, key)}}}" for key, basis in items.items()
        )
        yield Candidate(f"[[{records}], {scans.popitem()[1]}][]", held)
    elif len(items) > 1 and not scans:
        pairs = ", ".join(f"{basis}: {field_name(key)}" for key, basis in items.items())
        yield Candidate(f"{path}.{{{pairs}}}".lstrip("."), held)


def _common_fields(records: list[Any], options: ReadOptions) -> list[str]:
    """The fields under which every record has outcomes."""
    if not records or not all(isinstance(record, dict) for record in records):
        return []
    fields = (field for field in islice(records[0], 100) if isinstance(field, str) and not is_mask(field))
    return [field for field in fields if all(is_item(record.get(field), options) for record in records)]


def _record(example: Mapping[Any, Any], counts: str, options: ReadOptions) -> str:
    """A JMESPath that makes ours of such a record, or "" if no one field says what was measured."""
    fields = {field: value for field, value in example.items() if isinstance(field, str)}
    settings = [
        field for field, value in fields.items() if isinstance(value, str) and is_setting(value, options)
    ]
    settings = settings or [field for field in fields if parse_name(field).role == "setting"]
    phases = [field for field in fields if PHASE.fullmatch(field)]
    for role, found in (("setting", settings), ("phase", phases)):
        if len(found) == 1:
            return f"{{{role}: {field_name(found[0])}, counts: {counts}}}"
    return ""


def _working_keys(candidate: Candidate, options: ReadOptions, read: Reader) -> str:
    keys: dict[str, Any] = {"select": candidate.path}
    if candidate.settings and not options.settings:
        keys["settings"] = candidate.settings
    data = _attempt(read, replace(options, **keys))
    if data is None and isinstance(candidate.value, dict) and not options.rename:
        keys["rename"] = guessed_renaming(list(map(str, candidate.value)))
        data = _attempt(read, replace(options, **keys)) if keys["rename"] else None
    if data is None:
        return ""
    settings = len(data.setting_names)
    flags = " ".join(as_flag(key, value) for key, value in keys.items())
    found = f"{data.total} counts in {settings} {'settings' if settings > 1 else 'setting'}"
    if any(map(says_corrected, re.findall(r"\w+", candidate.path))):
        found += ", which by their name are not raw"
    return f"{found}: {flags}"


def _lacking(candidate: Candidate, options: ReadOptions, read: Reader) -> str:
    """The path and the one key that it lacks, if stand-ins for the settings are enough to read it."""
    value, keys = candidate.value, replace(options, select=candidate.path)
    if isinstance(value, dict) and not is_item(value, options):
        keys = replace(keys, rename=dict.fromkeys(map(str, value), "Z"))
        lack = f"`rename` for {listed(value)}"
        if not all(is_item(entry, options) for entry in value.values()):
            return ""
    else:
        sets = 1 if is_item(value, options) else len(value)
        keys, lack = replace(keys, settings=("Z",) * sets), f"{sets} in `settings`"
    return f"{as_flag('select', candidate.path)} (with {lack})" if _attempt(read, keys) else ""


def _attempt(read: Reader, options: ReadOptions) -> Counts | Shots | None:
    try:
        return read(options)
    except TimesLeftOut:
        raise
    except InputError:
        return None
