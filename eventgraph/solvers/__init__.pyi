from . import averaging as averaging, plausibility as plausibility
