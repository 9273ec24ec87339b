from . import averaging as averaging, plausibility as plausibility, trees as trees, zones as zones
