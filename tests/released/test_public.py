"""What docs/reference.md calls public. An entry may be added here, and never removed."""

import inspect
import re
from dataclasses import fields
from functools import reduce

import pytest

import hpcev
import hpcev.counts
from hpcev.cli import _command
from hpcev.job.keys import KEYS, Job
from hpcev.report.table import CSV_COLUMNS
from tests.support import ROOT

REFERENCE = (ROOT / "docs" / "reference.md").read_text()
NAMES = (
    "ComputeError Counts InputError Result ResultWarning Shots load_result read_counts verify "
    "Results circuits load_results sweep counts.counts_from_arrays counts.pauli_effects"
)
JOB_KEYS = (
    "counts subsample repeats output preset dims bit_order right_circular decimal scale columns sheet criterion "
    "witness state unitary cut method require tolerance bound integrator eta precision samples temperatures "
    "maximizer chains steps cooling seed select join settings where bits rename plates design probabilities "
    "phase graph inequality"
)
FIELDS = (
    "task counts dims criterion test claim method require tolerance common_rate verified confidence witness_value "
    "evidence annealing bound fit warnings output run margin reading target repeats design game edges"
)
COLUMNS = (
    "state name source subsample repeat counts dims criterion claim tolerance method require verified "
    "confidence confidence_kind sigmas ratio_value ratio_error ratio_lower ratio_certified region_value "
    "region_error region_lower region_certified alpha_value alpha_error alpha_lower alpha_certified "
    "witness_value evidence_log10 evidence_error bound_quantity bound_value fit_p_value warnings message "
    "identity output margin design tail_value tail_error tail_lower tail_certified estimate "
    "standard_error estimate_kind threshold tries phase inequality settings_used settings_unused edges "
    "edges_passed "
)
# Beside the job keys, for the commands that take a job.
FLAGS = {
    "run": ("help json task fresh max-time checkpoint-every quiet "),
    "check": ("help json describe "),
    "tasks": ("help pending array json max-array-size max-array-tasks task "),
    "report": ("help csv json methods html plot most-plots "),
    "audit": ("help "),
    "simulate": (
        "help shots seed expected output overwrite state noise settings qubits dims "
        "criterion design graph inequality method "
        "phase probabilities qubit-error shares target target-phase witness"
    ),
    "plan": (
        "help json quiet target state noise settings qubits dims criterion witness unitary cut require "
        "tolerance precision seed design graph inequality method phase probabilities qubit-error shares target-phase"
    ),
}


def test_the_reference_lists_the_public_names_as_they_are():
    rows = re.findall(r"^\| `hpcev\.([\w.]+)(\(.*?\))?` \| (.*) \|$", REFERENCE, re.MULTILINE)
    assert {name for name, *_ in rows} == set(NAMES.split())
    assert set(hpcev.__all__) == {name for name in NAMES.split() if "." not in name}
    for name, arguments, text in rows:
        found = reduce(getattr, name.split("."), hpcev)
        if arguments:
            bare = [
                each.replace(annotation=each.empty) for each in inspect.signature(found).parameters.values()
            ]
            assert str(inspect.Signature(bare)) == arguments
        if name in ("Counts", "Shots"):
            assert set(re.findall(r"`(\w+)`", text)) <= {
                *dir(found),
                *(field.name for field in fields(found)),
            }


def begins_with(names, released):
    return list(names)[: len(released.split())] == released.split()


def test_keys_fields_and_columns_keep_their_names_and_their_order():
    assert set(KEYS) >= set(JOB_KEYS.split())
    assert begins_with(inspect.signature(Job).parameters, JOB_KEYS)
    assert begins_with((field.name for field in fields(hpcev.Result)), FIELDS)
    assert begins_with(CSV_COLUMNS, COLUMNS)


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        _command([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([a-z-]+)", capsys.readouterr().out))
