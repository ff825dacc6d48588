"""Simulated experiments, and the counts that they need."""
