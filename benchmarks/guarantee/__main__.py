"""The tables of docs/guarantee.md and docs/planning.md: python -m benchmarks.guarantee PART [--repeats N]

Tables go to standard output. Every data set that drew a warning is named on standard error.
"""

import argparse
import sys
import time
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.guarantee import (
    adaptive,
    apparatus,
    game_misfits,
    misfits,
    sources,
    stopping,
    tail_forecasts,
    tails,
)
from benchmarks.guarantee.claims import LEVELS, TOTALS, Scored, scores
from benchmarks.guarantee.enumeration import Enumeration, bell_test, separable_states
from benchmarks.guarantee.forecasts import FORECASTS
from hpcev.likelihood.fit import POOR
from hpcev.planning.sampled import plan_draws
from hpcev.planning.tail import plan_tail
from hpcev.planning.thinning import allowing_for_thinning


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def enumeration(repeats: int = 250) -> None:
    designs = {
        "XX, YY, ZZ with 2, 1, 1 shots": (sources.THREE, (2, 1, 1)),
        "16 projectors, 2 counts": (sources.projectors(), (2,)),
        "Bell state or not, 60 shots": (bell_test(), (60,)),
    }
    states = separable_states(repeats)
    heading(
        "experiment",
        "outcomes",
        "sum of Z",
        "largest L/Λ",
        "largest mean of Z/Λ",
        "the same for Φ⁺",
        "largest chance of C ≥ 1",
    )
    for name, (design, shots) in designs.items():
        found = Enumeration.of(design, shots)
        row(
            name,
            len(found.tables),
            "{:.4f} ± {:.4f}".format(*found.total_evidence()),
            f"{max(map(found.highest_share, states)):.6f}",
            f"{max(map(found.mean_ratio, states)):.2g}",
            f"{found.mean_ratio(sources.BELL):.2g}",
            f"{max(found.chance_of_claim(state, 1) for state in states):.2g}",
        )


def simulation(repeats: int = 50) -> None:
    scored = _claims_table(sources.EXACT, repeats)
    _claims_heading("counts")
    for total in TOTALS:
        _claims_row(total, [one for one in scored if one.total == total])


def faults(repeats: int = 30) -> None:
    _claims_table(sources.FAULTY, repeats)


def controls(repeats: int = 5) -> None:
    _claims_table([scenario.without_tolerance() for scenario in sources.FAULTY], repeats)


def allowances(repeats: int = 20) -> None:
    levels = " / ".join(map(str, LEVELS))
    heading(
        "source; measurement; fault",
        "data sets",
        f"with the keys, % at C = {levels}",
        "highest C",
        "misstated",
    )
    for scenario in apparatus.SCENARIOS:
        stated = apparatus.confidences(scenario, apparatus.TOTALS, repeats)
        unstated = apparatus.confidences(
            apparatus.misstated(scenario), apparatus.TOTALS[-1:], max(repeats // 4, 1)
        )
        row(scenario.name, len(stated), _rates(stated), f"{max(stated):.3g}", _rates(unstated))


def plans(repeats: int = 40) -> None:
    heading("experiment", "first figure", "verified", "second figure", "verified")
    for forecast in FORECASTS:
        cells = [
            (shots * len(forecast.experiment.settings), f"{forecast.successes(shots, repeats)} of {repeats}")
            for shots in forecast.sizes()
        ]
        row(forecast.name, *cells[0], *cells[1])


def tail() -> None:
    levels = " / ".join(map(str, LEVELS))
    heading("game; source", "shots a setting", f"`tail`, % at C = {levels}", f"Gaussian, % at C = {levels}")
    for case in tails.CASES:
        for shots in (20, 100):
            row(case.name, shots, *map(_percentages, case.false_claims(shots, LEVELS)))
    heading(
        "game, with random settings", "shots", f"best adaptive source, % at C = {levels}", "nearest to 10^-C"
    )
    for duel, shots in adaptive.DUELS:
        chances = [duel.best_chance(shots, level) for level in LEVELS]
        row(duel.name, shots, _percentages(chances), f"{max(duel.closeness(shots, 12)):.3f}")


def looking(shots: int = 3000) -> None:
    levels = " / ".join(map(str, LEVELS))
    heading("game; source; design", f"`fixed`, % at C = {levels}", f"`free`, % at C = {levels}")
    for each in stopping.EXPERIMENTERS:
        rates = ([each.false_claims(shots, level, free) for level in LEVELS] for free in (False, True))
        row(each.name, *map(_percentages, rates))


def tail_plans(repeats: int = 400) -> None:
    heading("experiment", "9 times in 10", "verified", "half the time", "verified")
    for name, flags in tail_forecasts.EXPERIMENTS.items():
        setup, job = tail_forecasts.imagined(flags)
        need, cells = allowing_for_thinning(plan_tail, setup, job).needs["tail"], []
        for shots in (need.nine_in_ten, need.expected):
            cells += [
                setup.total(shots),
                f"{100 * tail_forecasts.successes(flags, shots, repeats) / repeats:.0f} %",
            ]
        row(name, *cells)


def free_plans(repeats: int = 60) -> None:
    heading("experiment", "planned mean", "mean of the runs")
    for name, flags in tail_forecasts.STOPPED.items():
        setup, job = tail_forecasts.imagined(f"{flags} --stopping free")
        need = plan_tail(setup, job).needs["tail"]
        totals = np.array(tail_forecasts.lengths(flags, need.look_every, repeats)) * setup.shares.sum()
        row(name, setup.total(need.expected), _mean_and_error(totals))
    paper, rng = FORECASTS[0], np.random.default_rng(0)
    rounds = np.array([paper.length(rng) for _ in range(repeats // 4)])
    size = len(paper.experiment.settings)
    row(paper.name, size * paper.sizes("free")[0], _mean_and_error(size * rounds))


def draw_plans(repeats: int = 100) -> None:
    heading("shots a draw", "draws for 9 times in 10", "verified", "draws for half the time", "verified")
    flags = tail_forecasts.SAMPLED
    for shots, need in plan_draws(*tail_forecasts.imagined(f"{flags} --design sampled"), 1).draws_by_shots:
        cells = []
        for draws in (need.nine_in_ten, need.expected):
            passed = tail_forecasts.successes_of_draws(flags, draws, shots, repeats)
            cells += [draws, f"{100 * passed / repeats:.0f} %"]
        row(shots, *cells)


def _mean_and_error(values: np.ndarray) -> str:
    return f"{values.mean():.0f} ± {values.std(ddof=1) / np.sqrt(len(values)):.0f}"


def _percentages(chances: Sequence[float]) -> str:
    return " / ".join(f"{100 * chance:.2g}" for chance in chances)


def fit(repeats: int = 160) -> None:
    def honest_row(name: str, found: np.ndarray) -> None:
        row(name, found.size, f"{100 * (found < 0.01).mean():.1f} %", (found < POOR).sum())

    found = np.array([[misfits.p_values(s, x, repeats) for x in misfits.DENSITIES] for s in misfits.HONEST])
    heading("honest counts", "data sets", "p < 0.01", "warned")
    for scenario, part in zip(misfits.HONEST, found, strict=True):
        honest_row(scenario.name, part)
    for density, part in zip(misfits.DENSITIES, found.swapaxes(0, 1), strict=True):
        honest_row(f"all, at {density} counts an outcome", part)
    honest_row("all", found)
    heading("faulty counts", "data sets", "warned", "reported p < 0.001")
    for scenario in misfits.SHAKEN:
        both = misfits.both_p_values(scenario, 400, repeats // 4)
        row(scenario.name, len(both), *(both < [POOR, 1e-3]).sum(axis=0))


def game_fit(repeats: int = 400) -> None:
    sizes = game_misfits.TOTALS
    heading("honest counts", "data sets", f"warned, at {' / '.join(map(str, sizes))} counts")
    in_all = np.zeros(len(sizes), int)
    for source in game_misfits.HONEST:
        warned = [source.warned(total, repeats) for total in sizes]
        in_all += warned
        row(source.name, repeats * len(sizes), " / ".join(map(str, warned)))
    row("all", repeats * len(sizes) * len(game_misfits.HONEST), " / ".join(map(str, in_all)))


def _claims_table(scenarios: Sequence[sources.Scenario], repeats: int) -> list[Scored]:
    _claims_heading("source; measurement")
    everything = []
    for scenario in scenarios:
        scored = list(scores(scenario, TOTALS, repeats))
        _claims_row(scenario.name, scored)
        everything += scored
        for one in scored:
            if one.warnings:
                print(
                    f"{scenario.name}, {one.total} counts, repeat {one.repeat}:",
                    *one.warnings,
                    file=sys.stderr,
                )
    _claims_row("all", everything)
    return everything


def _claims_heading(first: str) -> None:
    levels = " / ".join(map(str, LEVELS))
    heading(
        first, "data sets", "sampled", "highest C", f"hpcev, % at C = {levels}", f"usual, % at C = {levels}"
    )


def _claims_row(name: object, scored: Sequence[Scored]) -> None:
    sampled = [one.confidence for one in scored if one.confidence is not None]
    usual = [one.usual for one in scored if one.usual is not None]
    highest = f"{max(sampled):.3g}" if sampled else "-"
    row(
        name,
        len(scored),
        len(sampled),
        highest,
        _rates([one.confidence or 0 for one in scored]),
        _rates(usual),
    )


def _rates(confidences: Sequence[float]) -> str:
    if not confidences:
        return "-"
    shares = (sum(found >= level for found in confidences) / len(confidences) for level in LEVELS)
    return " / ".join(f"{100 * share:.1f}" if share else "0" for share in shares)


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            enumeration,
            simulation,
            faults,
            controls,
            allowances,
            plans,
            fit,
            game_fit,
            tail,
            looking,
            tail_plans,
            free_plans,
            draw_plans,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--repeats", type=int, help="data sets, or states, of each kind and size")
    arguments, start = parser.parse_args(), time.process_time()
    with threadpool_limits(1):
        parts[arguments.part](*[arguments.repeats] * (arguments.repeats is not None))
    print(f"\n{time.process_time() - start:.0f} s of processor time")


if __name__ == "__main__":
    main()
