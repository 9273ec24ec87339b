from . import partitions as partitions
