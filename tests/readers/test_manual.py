"""Every example in docs/input.md is a file that reads as the form that it illustrates."""

import re
from pathlib import Path

from tests.readers.samples import load

MANUAL = Path(__file__).parents[2] / "docs" / "input.md"


def test_examples(tmp_path):
    examples = re.findall(r"```(?:csv|json|text)\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert [(counts.form, counts.total) for counts in (load(tmp_path, text) for text in examples)] == [
        ("long table", 1025),
        ("wide table", 2000),
        ("per-shot table", 3),
        ("projector table", 72090),
        ("projector table", 1929),
        ("grid", 3764),
        ("polariser angles", 1137),
        ("table of parities", 2000),
        ("JSON counts", 2000),
        ("long table", 985),
        ("Kwiat tomo_input", 2000),
        ("Kwiat JSON", 100),
    ]
