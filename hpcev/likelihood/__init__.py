"""`ratio`, `region` and `alpha`: confidence = evidence over maximum. Start with `analysis.py`."""
