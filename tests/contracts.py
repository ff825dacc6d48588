"""A contract for import-linter: no two files import each other, directly or by way of others, and no two folders."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, fields, output

PACKAGE = "hpcev"


class NoCycles(Contract):
    ignored_imports = fields.SetField(subfield=fields.ImportExpressionField(), required=False)

    def check(self, graph, verbose):
        ignored = {
            (found["importer"], found["imported"])
            for expression in self.ignored_imports or ()
            for found in graph.find_matching_direct_imports(str(expression))
        }
        ours = {module for module in graph.modules if module.startswith(f"{PACKAGE}.")}
        imports = {
            (importer, imported)
            for importer in ours
            for imported in graph.find_modules_directly_imported_by(importer) & ours
        }
        imports -= ignored
        cycles = [cycle_in(imports), cycle_in(filter(None, map(between_siblings, imports)))]
        return ContractCheck(kept=not any(cycles), metadata={"cycles": cycles})

    def render_broken_contract(self, check):
        for cycle in filter(None, check.metadata["cycles"]):
            output.print_error(" -> ".join(reversed(cycle)))


def between_siblings(pair):
    """The same import, as one between the two files or folders at which the paths part."""
    importer, imported = (module.split(".") for module in pair)
    for depth, (left, right) in enumerate(zip(importer, imported, strict=False), 1):
        if left != right:
            return ".".join(importer[:depth]), ".".join(imported[:depth])
    return None


def cycle_in(imports):
    needs = defaultdict(set)
    for importer, imported in imports:
        needs[importer].add(imported)
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return None
