"""The events of a few normal margins that no one common factor explains, by quasi-Monte Carlo.

Their integrand is too steep for a grid, and plain samples would miss the rare combinations.
"""

import lazy_loader

MOST_MODES = 12
REPLICATES = 8

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
