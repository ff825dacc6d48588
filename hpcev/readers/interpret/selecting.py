"""The key `select` on a JSON document: a JMESPath expression, with a cap on what it can build.

A few characters can double a value again and again, as `[@, @] | [@, @] | …` does.
"""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import jmespath
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions
from jmespath.visitor import Options, TreeInterpreter

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, quoted
from hpcev.readers.cells.items import Visit, inner_values, is_item
from hpcev.readers.options import ReadOptions

# The work allowed, in entries and characters: this much for any document, and so many times its own size.
ALLOWANCE = 10**5
TIMES = 16
MAX_EXPRESSION = 10**5
# These nodes give a value that is there already.
LOOKUPS = frozenset(
    {"field", "index", "identity", "current", "literal", "subexpression", "index_expression", "pipe"}
    | {"key_val_pair", "or_expression", "and_expression"}
)


def selected(document: Any, options: ReadOptions, filters: bool = True) -> tuple[Any, Collection[Visit]]:
    """The value, and the objects on the way to it. Without `filters`, every record passes each `[?…]`.

    >>> value, way = selected({"runs": [{"n": 1}, {"n": 2}]}, ReadOptions(select="runs[*].n"))
    >>> value, [visit.taken for visit in way]
    ([1, 2], [{'runs'}, {'n'}, {'n'}])
    """
    expression = options.select or "@"
    if not isinstance(document, Mapping | list | tuple):
        raise InputError(f"`select` is for JSON, and this is a {type(document).__name__}. Remove the key.")
    if len(expression) > MAX_EXPRESSION:
        raise InputError(
            f"`select` is past the limit of {MAX_EXPRESSION} characters. Use a projection: runs[*]."
        )
    document = list(document) if isinstance(document, tuple) else document
    interpreter = _Capped(document, filters)
    try:
        value = interpreter.visit(jmespath.compile(expression).parsed, document)
        if interpreter.may_repeat:
            interpreter.spend(_size(value, {}))
            _check_no_repeats(value, set(), options)
    except InputError:
        raise
    except RecursionError:
        raise InputError("`select` is nested too deeply. Write it more simply.") from None
    # The library lets Python's own errors through, as for a step of 0 or a number compared with text.
    except (JMESPathError, ValueError, TypeError, OverflowError) as error:
        position = getattr(error, "lex_position", None)
        cause = (
            " ".join(str(error).split())[:100]
            if position is None
            else f"it fails at character {position + 1}"
        )
        raise InputError(
            f"`select` = {quoted(expression)} is no JMESPath for this document ({cause}). Write it as "
            'runs.first.counts or runs[0].counts, with a name such as "run 1" or "00" in double quotes.'
        ) from None
    return value, interpreter.way.values()


class _Capped(TreeInterpreter):
    def __init__(self, document: Any, filters: bool) -> None:
        super().__init__(Options(custom_functions=_CappedFunctions(self)))
        self.document = document
        self.filters = filters
        self.spent = 0
        self.may_repeat = False
        self.way: dict[int, Visit] = {}
        self.conditions: set[int] = set()
        self.projected: set[int] = set()  # the nodes that a projection applies to each record
        self.dropped: set[int] = set()  # the records that it left out, since they gave null
        self.testing = 0  # A record that a filter only looks at is not on the way.

    @cached_property
    def budget(self) -> int:
        return ALLOWANCE + TIMES * _size(self.document, {})

    def spend(self, work: int) -> None:
        self.spent += work
        if self.spent > ALLOWANCE and self.spent > self.budget:
            raise InputError(
                f"`select` builds more than {TIMES} times what the document holds, which is past the limit. "
                "Name each part of the counts once."
            )

    def visit(self, node: Any, *args: Any, **kwargs: Any) -> Any:
        if not self.filters and id(node) in self.conditions:
            return True
        kind = node["type"]
        self.testing += id(node) in self.conditions
        if kind == "comparator":  # Comparing walks both sides in full.
            self.spend(min(_size(self.visit(child, *args), {}) for child in node["children"]))
        if kind == "filter_projection":
            self.conditions.add(id(node["children"][2]))
        if kind.endswith("projection"):
            self.projected.add(id(node["children"][1]))
        value = super().visit(node, *args, **kwargs)
        if value is None and id(node) in self.projected and isinstance(args[0], Mapping):
            self.dropped.add(id(args[0]))
        self.testing -= id(node) in self.conditions
        self.may_repeat |= kind.startswith("multi_select")
        self.spend(1 + (len(value) if kind not in LOOKUPS and isinstance(value, list | dict | str) else 0))
        return value

    def visit_field(self, node: Any, value: Any) -> Any:
        if isinstance(value, Mapping) and not self.testing:
            self.way.setdefault(id(value), Visit(value, set())).taken.add(node["value"])
        return super().visit_field(node, value)

    def visit_multi_select_dict(self, node: Any, value: Any) -> Any:
        """Lists that stand side by side are columns. A record that only one of them drops would shift it."""
        if value is None:
            return None
        entries, gaps = {}, {}
        for child in node["children"]:
            self.dropped = set()
            entries[child["value"]] = self.visit(child, value)
            if isinstance(entries[child["value"]], list):
                gaps[child["value"]] = frozenset(self.dropped)
        if len(set(gaps.values())) > 1:
            name = max(gaps, key=lambda name: len(gaps[name]))
            raise InputError(
                f"the field that `select` takes as {quoted(name)} is missing or null in some records, which would "
                "shift one list against the other. Fill it in, or select record by record, as in "
                "rows[*].{projector: p, count: n}."
            )
        return entries

    def visit_flatten(self, node: Any, value: Any) -> Any:
        base = self.visit(node["children"][0], value)
        if isinstance(base, list):
            self.spend(sum(len(entry) for entry in base if isinstance(entry, list)))
        of_base: Any = {"children": [{"type": "identity"}]}
        return super().visit_flatten(of_base, base)


class _CappedFunctions(Functions):
    def __init__(self, interpreter: _Capped) -> None:
        self.interpreter = interpreter

    def call_function(self, function_name: str, resolved_args: Any) -> Any:
        """Those that write text, or search, are charged beforehand."""
        if function_name in ("to_string", "join", "contains"):
            self.interpreter.spend(_size(resolved_args, {}))
        if function_name == "join" and [type(argument) for argument in resolved_args] == [str, list]:
            self.interpreter.spend(len(resolved_args[0]) * len(resolved_args[1]))
        return super().call_function(function_name, resolved_args)


def _size(value: Any, known: dict[int, int], depth: int = 0) -> int:
    """The entries and characters of a value, with a part that occurs twice counted twice but walked once."""
    if not isinstance(value, Mapping | list | tuple):
        return 1 + len(value) if isinstance(value, str) else 1
    if depth > 2 * MAX_DEPTH:
        raise RecursionError
    if id(value) not in known:
        groups = (value.keys(), value.values()) if isinstance(value, Mapping) else (value,)
        size = 1
        for group in groups:
            if (kinds := set(map(type, group))) <= {int, float, bool}:
                size += len(group)
            elif kinds == {str}:
                size += len(group) + sum(map(len, group))
            else:
                size += sum(_size(entry, known, depth + 1) for entry in group)
        known[id(value)] = size
    return known[id(value)]


def _check_no_repeats(value: Any, seen: set[int], options: ReadOptions) -> None:
    """The same shots under two names would pass for twice the evidence."""
    if is_item(value, options) or (isinstance(value, Mapping) and len(value) > 1):
        if id(value) in seen:
            raise InputError(
                "`select` gives the same counts twice, which would count each shot twice. Name them once."
            )
        seen.add(id(value))
    if not is_item(value, options):
        for entry in inner_values(value):
            _check_no_repeats(entry, seen, options)
