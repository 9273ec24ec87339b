"""What users read: measures, levels, paths, importance and risk. They know only a `Solution`."""

import lazy_loader

# A pushover needs the mechanics, for which other models need not wait.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
