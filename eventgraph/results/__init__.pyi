from . import pushover as pushover
