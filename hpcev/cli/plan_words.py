"""A plan in words: the counts that are needed, and what to measure."""

import textwrap
from collections.abc import Iterable, Iterator

from hpcev.algebra import Array
from hpcev.job import Job
from hpcev.planning.bases import MeasuredQudits
from hpcev.planning.plan import MOST_COUNTS, Need, Plan
from hpcev.planning.sampled import DrawsPlan
from hpcev.planning.settings import spelled
from hpcev.planning.setup import Setup
from hpcev.planning.tail import TailPlan
from hpcev.report.text import WIDTH, counted, in_a_row
from hpcev.result import sigmas
from hpcev.targets.sources import Vector

MOST_LISTED_DRAWS = 20
CORRECTIONS = {"readout": "readout errors", "accidentals": "accidentals", "efficiencies": "efficiencies"}


def in_words(found: Plan, setup: Setup, job: Job) -> str:
    if isinstance(found, DrawsPlan):
        return "\n".join([*_draws_needed(found, setup, job), *_draws_to_measure(found, job)])
    return "\n".join([*_counts_needed(found, setup, job), *_what_to_measure(found, setup)])


def axes_of(setup: Setup) -> dict[str, Array]:
    """The Bloch vectors of the settings that are only labels."""
    axes = setup.source.axes if isinstance(setup.source, Vector) else {}
    return {name: rows.round(9) + 0.0 for name, rows in axes.items()}


def _goal(found: Plan, job: Job) -> str:
    said = (
        f"to show that the state is {found.claim}, with {found.test}, at confidence C = {job.require:g} "
        f"({sigmas(job.require):.1f} sigmas)"
    )
    allowances = {
        f"a miscalibration of {job.tolerance:g}": job.tolerance,
        f"a misalignment of {job.misalignment:g}°": job.misalignment,
        f"an imbalance of {job.imbalance:g}": job.imbalance,
        f"a predictability of {job.predictability:g}": job.predictability,
    }
    allowed = [words for words, value in allowances.items() if value]
    if allowed:
        said += f", allowing for {in_a_row(allowed)}"
    corrected = [words for name, words in CORRECTIONS.items() if getattr(job, name)]
    if corrected:
        said += f", correcting for the {in_a_row(corrected)}"
    return said


def _headings(found: Plan, job: Job) -> tuple[str, str]:
    if job.stopping == "free":
        return "on average", "9 times in 10"
    return "half the time" if isinstance(found, TailPlan) else "expected counts", "9 times in 10"


def _sizes(need: Need | None) -> tuple[int | None, int | None]:
    return (need.expected, need.nine_in_ten) if need else (None, None)


def _table(rows: list[tuple[str, str, str]]) -> list[str]:
    lead = max(6, *(len(row[0]) for row in rows))
    width = max(len(text) for row in rows for text in row[1:]) + 4
    return [f"  {name:<{lead}}{first:>{width}}{second:>{width}}" for name, first, second in rows]


def _counts_needed(found: Plan, setup: Setup, job: Job) -> list[str]:
    if found.obstacle:
        return [textwrap.fill(f"No number of counts is enough {_goal(found, job)}: {found.obstacle}.", WIDTH)]

    def cell(shots: int | None) -> str:
        if shots is None:
            return f"over {MOST_COUNTS:.0e}"
        return f"{setup.total(shots)} = {setup.shares.sum():.10g} × {shots}"

    rows = [("", *_headings(found, job))]
    for method, need in found.needs.items():
        first, second = _sizes(need)
        rows.append((method, cell(first), cell(second)))
    parts = "settings" if (setup.shares == 1).all() else "shares"
    return [
        textwrap.fill(f"Counts needed (total = {parts} × shots) {_goal(found, job)}:", WIDTH),
        *_table(rows),
        textwrap.fill(_advice(found, setup, job), WIDTH),
    ]


def _advice(found: Plan, setup: Setup, job: Job) -> str:
    worse = "Plan for the second, and for more if the source may be worse than this one."
    look_every = next((need.look_every for need in found.needs.values() if need), None)
    if look_every:
        looks = f"look at the result after every {setup.total(look_every)} counts"
        if not setup.random:
            size = f"{setup.shares.sum():.10g} × {look_every}"
            looks = f"measure in rounds of {size} counts, look at the result after each"
        return (
            f"A run lasts this long if you {looks}, and stop once it is verified. Looking less often makes it "
            "somewhat longer. Analyse it with --stopping free."
        )
    if not isinstance(found, TailPlan):
        return (
            "At the first figure, counts that equal their means just pass, so a real experiment succeeds only "
            f"about half the time, and far less often if the source is nearly pure. {worse}"
        )
    if found.by_bet:
        return f"{worse} The bet also allows you to stop early, which --stopping free plans for."
    return (
        "More shots can do slightly worse at first, since losses are whole numbers. These figures allow for that. "
        f"{worse} Fix the number before the run."
    )


def _draws_needed(found: DrawsPlan, setup: Setup, job: Job) -> Iterator[str]:
    goal = _goal(found, job)
    if found.obstacle:
        yield textwrap.fill(f"No number of counts is enough {goal}: {found.obstacle}.", WIDTH)
    elif found.shots is None:
        half, likely = _sizes(found.needs["tail"])
        said = f"With {len(setup.settings)} draws, {counted(half or 0, 'shot')} of each will do half the time {goal}."
        if likely:
            said += f" For 9 times in 10, take {counted(likely, 'shot')} of each."
        else:
            said += " No number of shots will do 9 times in 10."
        yield textwrap.fill(said, WIDTH)
    if not any(need for _, need in found.draws_by_shots):
        return
    purpose = goal if found.shots and not found.obstacle else "by the shots of each"
    yield textwrap.fill(f"Counts needed (total = draws × shots) {purpose}:", WIDTH)
    rows = [("", *_headings(found, job))]
    for shots, need in found.draws_by_shots:
        first, second = (
            f"{draws * shots} = {draws} × {shots}" if draws else "too many" for draws in _sizes(need)
        )
        rows.append((f"{counted(shots, 'shot')} a draw", first, second))
    yield from _table(rows)
    ending = "New draws may be added until the result is verified."
    if job.stopping == "fixed":
        ending = "Plan for the second figure, and fix the number of draws before the run."
    yield textwrap.fill(
        f"The confidence counts draws, so more shots of one draw add little to it. {ending}", WIDTH
    )


def _draws_to_measure(found: DrawsPlan, job: Job) -> Iterator[str]:
    if len(found.settings) > MOST_LISTED_DRAWS:
        draws = len(found.settings)
        yield textwrap.fill(
            f"--json lists the {draws} stabilisers to measure. `hpcev simulate` and `hpcev circuits` draw the same "
            f"ones with --draws {draws} --seed {job.seed}. Choose another seed for each new experiment.",
            WIDTH,
        )
    elif found.settings:
        yield "The stabilisers to measure, with party 1 leftmost:"
        yield _listed(found.settings)


def _listed(names: Iterable[str]) -> str:
    text = ", ".join(names)
    return textwrap.fill(text, WIDTH, initial_indent="  ", subsequent_indent="  ", break_long_words=False)


def _with_share(name: str, share: float) -> str:
    return spelled(name) if share == 1 else f"{spelled(name)} ({share:g} shares)"


def _what_to_measure(found: Plan, setup: Setup) -> Iterator[str]:
    how = "drawn at random for each shot" if setup.random else "to measure"
    yield f"The settings {how}, with party 1 leftmost:"
    yield _listed(map(_with_share, setup.settings, setup.shares))
    yield from _bases(setup)
    if isinstance(found, TailPlan) and found.unused:
        yield "The game does not use these, so their shots can be saved:"
        yield _listed(map(spelled, found.unused))
    if isinstance(found, TailPlan) and found.better_share and not found.obstacle:
        name, share = found.better_share
        yield f"One setting outweighs the rest. `--shares {spelled(name)}={share}` should need fewer counts in all."


def _bases(setup: Setup) -> Iterator[str]:
    axes = axes_of(setup)
    if axes:
        meaning = "gives a click" if setup.clicks and setup.clicks.outcomes == 2 else "has outcome 0"
        yield f"Each digit is a party's choice of the Bloch vector (x, y, z) that {meaning}:"
        for party in range(len(setup.dims)):
            vectors = {
                name[party]: ", ".join(f"{part:.4f}" for part in rows[party]) for name, rows in axes.items()
            }
            yield f"  party {party + 1}: " + ", ".join(
                f"{label} = ({vectors[label]})" for label in sorted(vectors)
            )
    elif isinstance(setup.source, MeasuredQudits):
        yield "Each digit is a party's choice of a basis. --json gives their kets."
    elif set(setup.source.dims) != {2}:
        yield "The bases must be mutually unbiased, and party 2 measures in the conjugates of party 1's."
