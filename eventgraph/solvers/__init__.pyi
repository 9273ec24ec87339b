from . import averaging as averaging, plausibility as plausibility, trees as trees, zones as zones
from . import listed_tree as listed_tree
