"""The motion of a collapse mechanism, for its picture."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics


def motion_of(kinematics: Kinematics, flows: Mapping[int, float]) -> dict[tuple[str, str], float]:
    """The displacement of each freedom, if only these springs deform, each in the given sense.

    The greatest is 1. Rotations are in radians times the structure's typical length.
    """
    flowing = list(flows)
    rigid = np.r_[np.delete(kinematics.strains, flowing, axis=0), kinematics.free_motions()]
    _, sizes, motions = np.linalg.svd(rigid, full_matrices=len(rigid) < rigid.shape[1])
    free: Floats = motions[min(np.count_nonzero(sizes > NEGLIGIBLE), len(motions) - 1) :]
    motion = np.array(list(flows.values())) @ kinematics.strains[flowing] @ free.T @ free
    motion /= abs(motion).max() or 1.0
    return dict(zip(kinematics.freedoms, motion.tolist(), strict=True))
