"""Paths held as a tree of prefixes: the `Solution` of steps that depend on each other."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
