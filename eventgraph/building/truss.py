"""A truss: bars between pinned nodes."""

from __future__ import annotations

from eventgraph.building.skeleton import Skeleton


class Truss(Skeleton):
    """Bars between pinned nodes, in a plane or in space.

    The loads rise together from zero to their drawn values. Each level is one more bar that
    reaches a capacity, and collapse is the failure after which the rest cannot carry the load.
    All variables keep their values along a path. Displacements are small.

    Parameters
    ----------
    name
        For titles.
    nodes, supports, springs
        By node, the arguments of `add_node`, `add_support` and `add_spring`.
    **shared
        ``parameters``, ``variables``, ``correlations`` and the rest, as for an `EventGraph`.

    Examples
    --------
    >>> from eventgraph import Gumbel, Lognormal
    >>> hanger = Truss(
    ...     nodes={"A": (-1, 1), "B": (0, 1), "C": (1, 1), "D": (0, 0)},
    ...     supports={"A": "xy", "B": "xy", "C": "xy"},
    ...     variables={"P": Gumbel(mean=300, cov=0.2)},
    ... )
    >>> _ = hanger.add_kind("rod", area=1, modulus=1, tension="R", residual=1,
    ...                     variables={"R": Lognormal(mean=200, cov=0.1)})
    >>> for top in "ABC":
    ...     _ = hanger.add_member(top + "D", nodes=(top, "D"), kind="rod")
    >>> round(hanger.add_load("D", (0, "-P")).analyze().failure_probability, 2)
    0.02
    """

    __slots__ = ()
    table = "truss"
