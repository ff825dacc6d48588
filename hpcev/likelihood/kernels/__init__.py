"""The numba loops. They take plain arrays, and run `LANES` samples or chains side by side."""
