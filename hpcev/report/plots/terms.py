"""What each setting adds to a Bell inequality on outcomes, and their sum against the local bound."""

import numpy as np
from matplotlib.figure import Figure

from hpcev.counts.settings import short_name
from hpcev.report.game import estimate_limit, played, setting_terms
from hpcev.report.gather import Finished
from hpcev.report.numbers import quoted
from hpcev.report.plots.canvas import BLUE, GREY, ORANGE, WIDTH, label

CAPTION = (
    "Left, each setting's term of the inequality: the frequencies of its outcomes, times their coefficients. Right, "
    "the sum of the terms, with one standard error. A local model stays at or below the bound, in the long run."
)
MOST_NAMES = 24


ESTIMATE = "estimate ± 1 standard error"


def draw(finished: Finished, figure: Figure) -> None:
    result = finished.result
    game = played(result)
    figure.set_size_inches(WIDTH, 3.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 1])

    places = np.arange(1, len(game.settings) + 1)
    left.bar(places, setting_terms(result), 0.7, color=BLUE, alpha=0.55)
    left.axhline(0, color=GREY, linewidth=0.6)
    left.set(xlabel="setting", ylabel="term of the inequality")
    if len(places) <= MOST_NAMES:
        names = [label(short_name(each.name), 17) for each in game.settings]
        rotation = 90 if sum(len(name) + 2 for name in names) > 50 else 0
        left.set_xticks(places, names, rotation=rotation, fontsize=8)

    bound = estimate_limit(result)
    right.errorbar(
        [0], [game.estimate], [game.standard_error], fmt="o", color="black", capsize=3, label=ESTIMATE
    )
    right.axhline(bound, color=ORANGE, linestyle="--", label=f"local bound: {bound:.5g}")
    right.set(xticks=[], ylabel="value of the inequality")
    right.margins(y=0.15)
    figure.legend(loc="outside lower center", ncols=2)
    figure.suptitle(f"{label(result.task.name)}: the inequality, C = {quoted(result.deciding)}")
