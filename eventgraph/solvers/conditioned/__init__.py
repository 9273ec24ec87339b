"""The conditioned solver. Given the few variables z that modes share, the modes are independent.

So every probability is a sum over the points z of a quadrature: P(path) = Σ w P(path | z).
"""

import lazy_loader

NAME = "conditioned"
MOST_JOINED = 20  # the most dependent modes whose events are listed within one state

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
