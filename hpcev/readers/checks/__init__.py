"""Doubts about any reading, whoever described it. A check returns warnings, and changes no count."""
