"""A description in, a `Solution` out. `choice` picks the solver."""

import lazy_loader

# Most models have independent steps, and need not wait for the other solvers to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
