"""Every warning that hpcev gives, as one record each. The table in docs/reference.md is made from these."""

from dataclasses import dataclass
from enum import Enum


class Weight(Enum):
    """What a warning means for a claim."""

    STATED = "The confidence holds or errs low, and the methods paragraph needs no note of it."
    NOTED = "The claim stands, and the user should look before quoting it."
    DOUBT = "The claim is in doubt, unless the user accepts the warning as an assumption."
    FIRM_DOUBT = "The claim is in doubt, and the warning cannot be accepted."


@dataclass(frozen=True)
class WarningType:
    code: str
    weight: Weight
    meaning: str  # one sentence. For a doubt it must read well after "In doubt:"
    remedy: str
    settled_by: tuple[str, ...] = ()  # the job keys that can settle it
    assumption: str | None = None  # what a user states by accepting it, to follow "We assume that"

    @property
    def puts_in_doubt(self) -> bool:
        return self.weight in (Weight.DOUBT, Weight.FIRM_DOUBT)


def _doubt(code: str, meaning: str, remedy: str, assumption: str, *keys: str) -> WarningType:
    return WarningType(code, Weight.DOUBT, meaning, remedy, (*keys, "accept"), assumption)


_OF_THE_EXPERIMENT = (
    WarningType(
        "poor-fit",
        Weight.FIRM_DOUBT,
        "No state explains the counts within the errors that were allowed for",
        "Check the labels, and state the errors of the apparatus as `misalignment` and `imbalance`, or its noise",
        ("misalignment", "imbalance", "readout", "accidentals", "efficiencies", "tolerance"),
    ),
    WarningType(
        "constant-rate",
        Weight.STATED,
        "The projectors were counted one at a time, so the confidence assumes a steady source",
        "State how far the rate may have drifted, as `imbalance`",
        ("imbalance", "tolerance"),
    ),
    _doubt(
        "not-random",
        "The settings are said to be random, but all have the same number of shots",
        "Use `blocks`, unless each shot's setting was drawn afresh",
        "each shot's setting was drawn afresh, although all settings have the same total",
        "design",
    ),
    WarningType(
        "undecidable",
        Weight.STATED,
        "The settings cannot show what the criterion tests",
        "Measure more settings",
    ),
    WarningType(
        "looks-sampled",
        Weight.STATED,
        "The settings look like stabilisers that were drawn at random, and were not analysed as such",
        "If they were, use `sampled`",
        ("design",),
    ),
)
_OF_THE_FILE = (
    _doubt(
        "shots-differ",
        "The counts of a setting do not add up to the total that the file states",
        "Use the raw counts, with every outcome",
        "the shots that the file's totals count, and its outcomes do not, were lost independently of their outcomes",
    ),
    _doubt(
        "only-matches",
        "The file has only some of the outcomes, and the others were read as zero",
        "Give every outcome",
        "the outcomes that the file leaves out were measured, and never occurred",
    ),
    _doubt(
        "unused-column",
        "The file has numbers that were not read, and that could be counts, a total or a duration",
        "Give them a role, which may be `ignore`",
        "the numbers that were left unread are neither counts nor counting times",
        "columns",
    ),
    _doubt(
        "copied-rows",
        "Some counts repeat or include earlier ones, so the same shots may be counted more than once",
        "Keep each shot once",
        "no shot is counted twice, although some batches of counts are very alike",
        "where",
    ),
    _doubt(
        "uneven-selection",
        "The selection keeps a different share of the shots in different settings",
        "Select only on what cannot depend on the setting",
        "the selection did not depend on the settings, although it keeps a different share of each",
        "where",
    ),
    _doubt(
        "corrected-counts",
        "By their name, the counts were corrected or mitigated",
        "Use the raw counts",
        "the counts are raw, although their name suggests a correction",
        "select",
        "columns",
    ),
    _doubt(
        "unclear-letters",
        "The letters of a setting could be in the order of the parties or in that of the bits",
        "Say which it is",
        "the letters of each setting are in the order of the parties",
        "letters",
    ),
    _doubt(
        "rounded-counts",
        "The values are so coarsely rounded that a count may be off by 1 or more",
        "Use the raw counts",
        "the rounding of the recorded values did not change the counts",
        "scale",
    ),
    _doubt(
        "wrong-total",
        "The file's row of totals is not the sum of its counts",
        "Check whether rows were lost or edited",
        "the counts are complete, although they do not add up to the file's row of totals",
    ),
    _doubt(
        "cut-short",
        "The file seems to have lost its end",
        "Copy or save it again",
        "the file is complete, although its last setting falls short",
    ),
    _doubt(
        "commented-row",
        "A row of counts is commented out, and was read as zero",
        "Restore the row, or remove its whole setting",
        "the rows that are commented out hold no counts of this experiment",
    ),
    _doubt(
        "decimal-mark",
        "A point or a comma in the numbers could be a decimal mark, or could separate thousands",
        "Say which is the decimal mark",
        "the points and commas in the file's numbers were read as they were meant",
        "decimal",
    ),
    _doubt(
        "missing-rows",
        "The effects do not add up to whole settings, so rows may be missing",
        "Keep the rows that gave zero",
        "every projector that was measured has its row",
    ),
    WarningType(
        "pooled-rows",
        Weight.NOTED,
        "Rows that seem to be of different runs were added up, so the result is about their mixture",
        "Choose one run",
        ("where",),
    ),
    WarningType(
        "repaired-effects",
        Weight.NOTED,
        "The effects were not quite positive, or did not quite sum to 1, and were repaired",
        "Save them with all their digits, or allow for the difference",
        ("tolerance",),
    ),
)
_OF_THE_JOB = (
    WarningType(
        "weak-requirement",
        Weight.NOTED,
        "`require` is below 1, and may have been meant as a percentage",
        "For 95 %, set it to 1.31",
        ("require",),
    ),
    WarningType(
        "unused-key",
        Weight.NOTED,
        "A key is set that the criterion or the method ignores",
        "Check the criterion and the method",
        ("criterion", "method"),
    ),
    WarningType(
        "needs-target",
        Weight.NOTED,
        "`hpcev check` found shots that only the method `tail` can take",
        "Choose one of the criteria that it lists",
        ("criterion",),
    ),
)
_OF_THE_NUMERICS = (
    WarningType(
        "uncertified",
        Weight.STATED,
        "Annealing gave the maximum, so the confidence has no certificate",
        "Use the convex program for a number to quote",
        ("maximizer",),
    ),
    WarningType(
        "chains-short", Weight.NOTED, "The chains missed the maximum", "Give them more steps", ("steps",)
    ),
    WarningType(
        "low-ess",
        Weight.NOTED,
        "There are under 30 effective samples, though the effort was not reduced on purpose. `certified` still holds",
        "Sample more",
        ("samples", "temperatures"),
    ),
    WarningType(
        "imprecise",
        Weight.NOTED,
        "The error is above twice `precision`, though the effort was not reduced on purpose. `certified` still holds",
        "Sample more",
        ("samples", "temperatures"),
    ),
    WarningType(
        "evidence-floor",
        Weight.STATED,
        "Sampling failed, and a proven lower bound on the evidence was used",
        "Sample more, or use the annealed integrator",
        ("samples", "integrator"),
    ),
    WarningType(
        "solver",
        Weight.NOTED,
        "A solver fell short, so the figures hold but may be low. Or a chain beat the convex maximum",
        "Please report the second case",
    ),
)
_OF_THE_RESULT_FILE = (
    WarningType(
        "older-numerics",
        Weight.NOTED,
        "The result is from an older revision of the numerics",
        "Run it again with `--fresh`",
    ),
    WarningType(
        "altered",
        Weight.FIRM_DOUBT,
        "The result's file was changed after hpcev wrote it",
        "Run it again with `--fresh`",
    ),
)

WARNINGS = {
    warning.code: warning
    for warning in (*_OF_THE_EXPERIMENT, *_OF_THE_FILE, *_OF_THE_JOB, *_OF_THE_NUMERICS, *_OF_THE_RESULT_FILE)
}


def warning_type(code: str) -> WarningType:
    """A file from a later release may have a code that this one does not know. The safe side is to doubt."""
    unknown = WarningType(code, Weight.FIRM_DOUBT, "A later hpcev gave a warning", "Upgrade hpcev")
    return WARNINGS.get(code, unknown)
