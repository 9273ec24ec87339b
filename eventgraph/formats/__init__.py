"""Read and write files."""

import lazy_loader

# A file of one format need not wait for the readers of the others, nor for pydantic.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
