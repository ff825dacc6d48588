"""A task posed to its analysis, run, resumed and audited. Start with `posing.py` and `runner.py`."""
