"""A result's allowances and corrections in a few words, the same wherever they are shown."""

from hpcev.report.numbers import exact, rounded_down
from hpcev.result import Result


def percent(fraction: float) -> str:
    """
    >>> percent(0.07), percent(0.0125)
    ('7 %', '1.25 %')
    """
    return f"{100 * fraction:.10g} %"


def about_percent(fraction: float) -> str:
    return f"{100 * fraction:.3g} %"


def at_least(size: float) -> str:
    """A margin in degrees or in percent, rounded down.

    >>> at_least(6.16), at_least(0.277)
    ('6.1', '0.277')
    """
    if size < 1:
        return f"{size:.3g}"  # A margin has only three digits.
    return rounded_down(round(size, 9), 1).removesuffix(".0")


def allowances(result: Result) -> list[str]:
    """To follow "allowing for"."""
    said, apparatus = [], result.apparatus
    if apparatus and apparatus.misalignment:
        said.append(f"a misalignment of {exact(apparatus.misalignment)}°")
    if apparatus and apparatus.imbalance:
        said.append(f"an imbalance of {percent(apparatus.imbalance)}")
    if result.tolerance:
        said.append(f"a miscalibration of {exact(result.tolerance)}")
    return said


def allowance_cell(result: Result) -> str:
    """For a table, where the tolerance has a column of its own."""
    said, apparatus = [], result.apparatus
    if apparatus and apparatus.misalignment:
        said.append(f"{exact(apparatus.misalignment)}°")
    if apparatus and apparatus.imbalance:
        said.append(percent(apparatus.imbalance))
    return ", ".join(said)


def correction_keys(result: Result) -> list[str]:
    names = ("readout", "accidentals", "efficiencies")
    return [name for name in names if result.apparatus and getattr(result.apparatus, name)]


def corrections(result: Result) -> list[str]:
    """To follow "the stated"."""
    words = {
        "readout": "readout errors",
        "accidentals": "accidentals",
        "efficiencies": "detector efficiencies",
    }
    return [words[name] for name in correction_keys(result)]


def leaves_room(result: Result) -> bool:
    """Whether the test of fit let the outcomes differ from what a state predicts."""
    return bool(allowances(result) or (result.apparatus and result.apparatus.added_tolerance))
