"""The tables of the manual that are made from the records. To renew them: python -m docs.tables"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from hpcev.warning_codes import WARNINGS, WarningType, Weight

DOCS = Path(__file__).parent
# A table stands between two comments, the first of which names it.
MARKED = re.compile(r"(<!-- table: (\w+), made by docs/tables.py -->\n).*?(<!-- end of table -->)", re.DOTALL)


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def warnings() -> str:
    """The doubts come first."""
    ordered = sorted(WARNINGS.values(), key=lambda warning: not warning.puts_in_doubt)
    return table(("code", "meaning", "puts a claim in doubt", "what to do", "keys"), map(_warning, ordered))


def _warning(warning: WarningType) -> list[str]:
    doubt = {Weight.FIRM_DOUBT: "yes", Weight.DOUBT: "unless accepted"}.get(warning.weight, "no")
    keys = ", ".join(f"`{key}`" for key in warning.settled_by if key != "accept")
    return [f"`{warning.code}`", warning.meaning, doubt, warning.remedy, keys]


TABLES: dict[str, Callable[[], str]] = {"warnings": warnings}


def renewed(page: str) -> str:
    return MARKED.sub(lambda found: f"{found[1]}\n{TABLES[found[2]]()}\n{found[3]}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(renewed(path.read_text(encoding="utf-8")), encoding="utf-8")
