"""The parameters of a series: from the user's text to a value, an order and a name."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any

from hpcev.job.files import natural
from hpcev.tree import Named

Value = int | float | str

_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?([0-9]{1,18}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
# Three digits after a comma may be thousands.
_DECIMAL_COMMA = re.compile(r"[-+]?(0,[0-9]+|[0-9]+,(?![0-9]{3}$)[0-9]+)")
LONGEST_IN_FILE_NAME = 40


def value_of(text: str) -> Value:
    """
    >>> [value_of(text) for text in ("12", "−0.50", "2,5", "1,000", "nan", "1_0")]
    [12, -0.5, 2.5, '1,000', 'nan', '1_0']
    """
    plain = text.strip().replace("−", "-")
    if _WHOLE.fullmatch(plain):
        return int(plain)
    if _DECIMAL_COMMA.fullmatch(plain):
        plain = plain.replace(",", ".")
    if _DECIMAL.fullmatch(plain) and isfinite(float(plain)):
        return float(plain)
    return text


def as_parameters(rows: Sequence[Mapping[str, str]]) -> list[Named]:
    """Where two texts of a parameter are one number, as the labels 01 and 1 are, all of its values stay text."""
    spellings = defaultdict[tuple[str, Value], set[str]](set)
    for row in rows:
        for name, text in row.items():
            spellings[name, value_of(text)].add(text)
    labels = {name for (name, _), texts in spellings.items() if len(texts) > 1}
    return [
        Named({name: text if name in labels else value_of(text) for name, text in row.items()})
        for row in rows
    ]


def in_order(parameters: Mapping[str, Value]) -> list[Any]:
    """A sort key. Numbers come first."""
    return [(1, natural(value)) if isinstance(value, str) else (0, value) for value in parameters.values()]


def value_text(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def in_words(parameters: Mapping[str, Value]) -> str:
    """
    >>> in_words({"Power (mW)": 2.0, "arm": "long"})
    'Power (mW) = 2, arm = long'
    """
    return ", ".join(f"{name} = {value_text(value)}" for name, value in parameters.items())


def in_task_name(parameters: Mapping[str, Value]) -> str:
    return f" [{in_words(parameters)}]" if parameters else ""


def in_file_name(parameters: Mapping[str, Value]) -> str:
    """Harmless to any file system and shell. The identity that follows it keeps the files apart.

    >>> in_file_name({"Power (mW)": -2.5, "arm": "../$(x)"})
    '-Power_mW=-2.5-arm=x'
    """
    return "".join(f"-{_harmless(name)}={_harmless(value_text(value))}" for name, value in parameters.items())


def _harmless(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.+-]+", "_", text)[:LONGEST_IN_FILE_NAME].strip("._")
