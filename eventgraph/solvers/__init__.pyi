from . import dependent as dependent
