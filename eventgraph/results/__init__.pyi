from . import hull as hull, pushover as pushover
