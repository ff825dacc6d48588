"""How long a run lasts that is stopped as soon as its bet reaches `require`."""

from math import ceil

import numpy as np

from hpcev.planning.odds import Odds
from hpcev.planning.plan import LOOKS, Need

MOST_RUNS = 1000


def stops(odds: Odds, usual: int, least: int, most: int) -> Need | None:
    """`usual` is roughly a run's length. A run ends at `most`, and there is no answer if many would."""
    rng = np.random.default_rng(odds.problem.job.seed)
    look_every = max(usual // LOOKS, 1)
    going = min(odds.runs, MOST_RUNS)
    done = max(look_every, least)
    totals, tallies = odds.tallies(done, going, rng)
    lengths: list[int] = []
    while going and done <= most:
        verified = odds.verified(totals, tallies)
        lengths += [done] * int(verified.sum())
        going -= int(verified.sum())
        # The few runs that last long are looked at less often, which can only lengthen them.
        step = look_every * max(1, (done // usual) ** 2)
        more_totals, more = odds.tallies(step, going, rng)
        totals = totals[:, ~verified] + more_totals
        tallies = {pair: tally[~verified] + more[pair] for pair, tally in tallies.items()}
        done += step
    if len(lengths) < 9 * going:
        return None
    lengths += [most] * going
    return Need(ceil(np.mean(lengths)), int(np.quantile(lengths, 0.9, method="inverted_cdf")), look_every)
