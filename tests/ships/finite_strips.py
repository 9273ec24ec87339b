"""An oracle for buckling: flat strips of elastic plate, with one sine wave along them."""

import numpy as np
from scipy.linalg import eigh

E, NU = 206_000, 0.3
ELASTICITY = E / (1 - NU**2) * np.array([[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]])
ALONG, ACROSS, UP, TURN = range(4)


def strip_matrices(b, t, q):
    """Stiffness and geometric stiffness; each edge moves along, in plane, out of plane, turns."""
    stiffness, geometric = np.zeros((2, 8, 8))
    points, weights = np.polynomial.legendre.leggauss(4)
    cubics = np.array([[1, 0, -3, 2], [0, b, -2 * b, b], [0, 0, 3, -2], [0, 0, -b, b]])
    for s, weight in zip((points + 1) / 2, weights * b / 2, strict=True):
        u, du, v, dv, w, dw, ddw = np.zeros((7, 8))
        u[[0, 4]] = v[[1, 5]] = 1 - s, s
        du[[0, 4]] = dv[[1, 5]] = -1 / b, 1 / b
        w[[2, 3, 6, 7]] = cubics @ [1, s, s**2, s**3]
        dw[[2, 3, 6, 7]] = cubics @ [0, 1, 2 * s, 3 * s**2] / b
        ddw[[2, 3, 6, 7]] = cubics @ [0, 0, 2, 6 * s] / b**2
        strain = np.array([-q * u, dv, du + q * v])
        curvature = np.array([q**2 * w, -ddw, 2 * q * dw])
        stiffness += weight * t * strain.T @ ELASTICITY @ strain
        stiffness += weight * t**3 / 12 * curvature.T @ ELASTICITY @ curvature
        geometric += weight * t * q**2 * (np.outer(v, v) + np.outer(w, w))
    return stiffness, geometric


def buckling_stress(walls, held, length):
    """The least stress over 1 to 12 half waves.

    A wall is (start, end, thickness, share of the stress); ``held`` maps points to freedoms.
    """
    nodes, strips = {}, []
    for start, end, t, load in walls:
        points = np.linspace(start, end, 7)
        ids = [nodes.setdefault(tuple(point.round(6)), len(nodes)) for point in points]
        strips += [(ids[i], ids[i + 1], points[1] - points[0], t, load) for i in range(6)]
    free = np.ones(4 * len(nodes), bool)
    for point, freedoms in held.items():
        free[[4 * nodes[tuple(np.round(point, 6))] + freedom for freedom in freedoms]] = False
    stresses = []
    for waves in range(1, 13):
        matrices = np.zeros((2, free.size, free.size))
        for first, second, step, t, load in strips:
            c, s = step / np.hypot(*step)
            turn = np.kron(np.eye(2), [[1, 0, 0, 0], [0, c, s, 0], [0, -s, c, 0], [0, 0, 0, 1]])
            at = np.r_[4 * first : 4 * first + 4, 4 * second : 4 * second + 4]
            local = strip_matrices(np.hypot(*step), t, waves * np.pi / length)
            for matrix, part, share in zip(matrices, local, (1, load), strict=True):
                matrix[np.ix_(at, at)] += share * turn.T @ part @ turn
        stiffness, geometric = matrices[:, free][:, :, free]
        stresses.append(1 / eigh(geometric, stiffness, eigvals_only=True)[-1])
    return min(stresses)


def tripping_stress(shape, h, tw, b, tf, length, plating=None):
    """A stiffener whose toe is a hinge, or is held by unloaded plating (width, thickness)."""
    top = h + tf / 2
    tips = {"tee": [-b / 2, b / 2], "angle": [b - tw / 2], "flat": []}[shape]
    walls = [((0, 0), (0, top), tw, 1), *(((0, top), (tip, top), tf, 1) for tip in tips)]
    held = {(0, 0): [ACROSS, UP]}
    if plating:
        for side in (-plating[0] / 2, plating[0] / 2):
            walls.append(((0, 0), (side, 0), plating[1], 0))
            held[side, 0] = [TURN]  # neighbours trip in opposite directions
    return buckling_stress(walls, held, length)
