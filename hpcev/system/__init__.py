"""All that differs between Windows and POSIX systems. Nothing else in hpcev asks which of them it runs on.

This package imports nothing slow, since the command needs it before it has its signal handlers.
"""
