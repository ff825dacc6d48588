"""Proposals of how to read a file. A guess only ever produces a description, which `interpret` then obeys."""
