"""The sampled solver: it follows batches of samples through the graph, aimed at what is rare."""

import lazy_loader

NAME = "sampled"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
