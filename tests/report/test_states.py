"""What is said and drawn of Dicke states, random stabilisers and corrected games."""

import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

import hpcev
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.report.gather import gather
from hpcev.report.plots import choose_plots
from tests.games.dense import as_document, chances, confusion, dicke
from tests.games.test_sampled import SAMPLED, drawn, masks_of
from tests.report.stored import said_of
from tests.support import names

GHZ = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2)
TAIL = {"method": "tail", "criterion": "fidelity"}


def figures(path):
    """By the kind of picture."""
    found = {}
    for plot in choose_plots(gather([str(path)], in_full=True), 1)[0]:
        found[plot.name.split("-")[0]] = figure = Figure()
        plot.draw(figure)
    return found


@pytest.mark.parametrize(("stopping", "fact"), [("fixed", "number of draws"), ("free", "any draw")])
def test_random_stabilisers_state_what_the_counts_cannot_show(stopping, fact, tmp_path):
    ghz = StabiliserState.of(["X" * 12, *("I" * j + "ZZ" + "I" * (10 - j) for j in range(11))])
    document = drawn(ghz, masks_of(12, 40))
    keys = SAMPLED | {"state": "ghz", "graph": None, "stopping": stopping}
    result = hpcev.verify(document, output=str(tmp_path / "a.h5"), **keys)
    assert names(said_of(result, "design").long, ("uniformly", "skipped", "memory", "first outcome", fact))
    assert names(said_of(result, "score").short, f"{len(document)} draws")
    assert set(figures(tmp_path / "a.h5")) == {"losses"}


def test_a_dicke_state_shows_its_numbers_of_ones_and_its_depth(tmp_path):
    tables = {letter * 6: 6400 * chances(dicke(6, 3), letter * 6) for letter in "XYZ"}
    keys = TAIL | {"state": "dicke", "excitations": 3, "bound": "depth"}
    result = hpcev.verify(as_document(tables), output=str(tmp_path / "a.h5"), **keys)
    assert names(said_of(result, "bound").long, ("depth", "6"))
    along_x = figures(tmp_path / "a.h5")["spins"].axes[0]
    assert np.allclose([bar.get_height() for bar in along_x.patches], np.array([5, 0, 3, 0, 3, 0, 5]) / 16)


def test_a_corrected_ghz_state_tries_one_phase_and_draws_what_was_recorded(tmp_path):
    tables = {
        name: 10**5 * confusion([[0.1, 0.1]] * 3) @ chances(GHZ, name) for name in ("ZZZ", "XXX", "XYY")
    }
    with warnings.catch_warnings(action="error"):
        result = hpcev.verify(
            as_document(tables), state="ghz", readout=0.1, output=str(tmp_path / "a.h5"), **TAIL
        )
    assert "phase" not in said_of(result, "score").short
    assert f"{0.8**3:.3f}" in figures(tmp_path / "a.h5")["parity"].axes[1].get_title()
