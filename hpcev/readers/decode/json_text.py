"""JSON text as Python objects, with the checks that the standard parser leaves out."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, quoted
from hpcev.readers.decode.text import lines

# A table's title may start with a bracket too, as in "[Run 3]". A comment before JSON is refused as JSON.
START = re.compile(r"""\s*+(?:(?://|```)[^\n]*+\s*+)*+(?:\{\s*+(?:["'}/]|\Z)|\[\s*+(?:[\[\]{"]|\Z))""")
NO_MARKS = bytes(set(range(256)) - set(b'[]{}:"'))


def recognises(text: str) -> bool:
    return bool(START.match(text))


def parse_json(text: str) -> Any:
    marks = _outside_strings(text)
    steps = np.frombuffer(marks.translate(bytes.maketrans(b"[{]}:", b"\1\1\xff\xff\0")), np.int8)
    # One byte will do: the depth must pass the limit before it can wrap around.
    if steps.cumsum(dtype=np.int8).max(initial=0) > MAX_DEPTH:
        raise InputError(f"the nesting is past the limit of {MAX_DEPTH} levels. Save the counts alone.")
    sizes: list[int] = []

    def measured(found: dict[str, Any]) -> dict[str, Any]:
        sizes.append(len(found))
        return found

    try:
        # Each colon gives a key, unless that key occurs twice. Only then is the slower parse needed, to name it.
        document = json.loads(text, object_hook=measured)
        return (
            document if sum(sizes) == marks.count(b":") else json.loads(text, object_pairs_hook=unique_keys)
        )
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and (records := _one_on_each_line(text)):
            return records
        rest = text[error.pos : error.pos + 40].strip()
        if not rest or error.msg.startswith("Unterminated"):
            remedy = "The file seems cut short: save or copy it again."
        elif rest.startswith(("//", "/*", "#", "`")):
            remedy = "JSON allows no comments or code fences: remove them."
        elif rest[0] in "}]":
            remedy = "Remove any comma after the last item."
        else:
            remedy = "Save one JSON value, with double quotes, as json.dump does."
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). {remedy}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits. Save the counts again.") from None


def _outside_strings(text: str) -> bytes:
    """The brackets and colons that are structure."""
    data = text.encode(errors="replace")
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, NO_MARKS), np.uint8)
    quotes = marks == ord('"')
    return marks[~(np.logical_xor.accumulate(quotes) | quotes)].tobytes()


def _one_on_each_line(text: str) -> list[Any]:
    """The records of JSON Lines, or [] for anything else."""
    try:
        records = [json.loads(line, object_pairs_hook=unique_keys) for line in lines(text) if line.strip()]
    except ValueError:
        return []
    flat = (isinstance(r, dict) and not all(isinstance(v, dict) for v in r.values()) for r in records)
    return records if all(flat) or all(isinstance(record, list) for record in records) else []


def unique_keys(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    if len(result := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(
            f"the key {quoted(key)} occurs twice in one object, and may add to or replace the first. "
            "Merge the two."
        )
    return result
