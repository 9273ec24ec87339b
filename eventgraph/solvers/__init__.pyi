from . import (
    averaging as averaging,
    listed_tree as listed_tree,
    plausibility as plausibility,
    trees as trees,
    zones as zones,
)
