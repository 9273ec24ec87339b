"""Paths held as a tree of prefixes: the `Solution` of steps that depend on each other."""
