"""A parser for the nested lists of numbers that Python and MATLAB write."""

import re
from typing import Any

from hpcev.algebra.arithmetic import number
from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, located, quoted

ARRAY_CALL = re.compile(
    r"(?:(?:np|numpy)\.)?(?:array|asarray|matrix)\s*\((.*\])\s*(?:,\s*dtype\s*=\s*[\w.'\"]+\s*)?\)", re.DOTALL
)


class Numbers(list[Any]):
    """A list that remembers the line on which it began."""

    line: int = 0


def parse_literal(text: str, line: int = 1) -> Any:
    """A complex number, or nested lists of them. `line` is the line on which the text begins.

    >>> parse_literal("np.array([[1, i0.5]])"), parse_literal("[1 -2; 3 4]")
    ([[(1+0j), 0.5j]], [[(1+0j), (-2+0j)], [(3+0j), (4+0j)]])
    """
    line += text[: len(text) - len(text.lstrip())].count("\n")
    text = text.strip()
    if call := ARRAY_CALL.fullmatch(text):
        return parse_literal(call[1], line) if call[1].lstrip().startswith("[") else _refuse(text, line)
    if not text.startswith("["):
        with located(f"line {line}"):
            return number(text)
    top = Numbers()
    stack = [top]
    for piece in re.finditer(r"\[([^\[\]]*)\]|[\[\]]|[^\[\]]+", text):
        if piece[1] is not None:
            stack[-1].append(_innermost(piece[1], line, nested=len(stack) > 1))
        elif piece[0] == "[":
            if len(stack) > MAX_DEPTH:
                raise InputError(f"line {line}: the nesting is past the limit of {MAX_DEPTH} levels.")
            stack[-1].append(Numbers())
            stack.append(stack[-1][-1])
        elif piece[0] == "]" and len(stack) > 1:
            stack.pop()
        elif len(stack) == 1 or piece[0].strip(",; \t\n"):
            _refuse(piece[0], line)
        line += piece[0].count("\n")
    if len(stack) > 1 or len(top) != 1:
        raise InputError(f"line {line}: the brackets do not match, so the file may be cut short. Check them.")
    return top[0]


def _innermost(text: str, line: int, nested: bool) -> Numbers:
    """A list with no list inside: a row or, with MATLAB's semicolons or line ends, a matrix."""
    # In Python a line ends beside a comma, and the row goes on. In MATLAB it ends the row.
    one_row = nested or (";" not in text and re.search(r",[ \t]*\n|\n[ \t]*,", text))
    rows = Numbers()
    for part in [text] if one_row else re.split(r"(?<=[;\n])", text):
        if entries := part.strip().rstrip(";,"):
            row = Numbers()
            row.line = line + part[: len(part) - len(part.lstrip())].count("\n")
            with located(f"line {row.line}"):
                row += map(number, entries.split(",") if "," in entries else entries.split())
            rows.append(row)
        line += part.count("\n")
    return rows[0] if len(rows) == 1 else rows


def _refuse(text: str, line: int) -> None:
    raise InputError(
        f"line {line}: {quoted(text.strip())} is not part of a list of numbers. Data files are parsed, "
        "never run: write the numbers out."
    )
