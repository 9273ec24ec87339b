"""The colours of diagrams and the report."""

from __future__ import annotations

from eventgraph.events.status import COLLAPSE, INTACT, OPERATIONAL, TRANSITIVE, UNCLASSIFIED

UNEXPLORED = "not explored"  # drawn like a status: what an incomplete state leaves out

# Okabe and Ito's hues, darker as the damage grows, so that they differ in greyscale too.
FILLS: dict[str, str] = {
    INTACT: "#DCEEFA",
    OPERATIONAL: "#9EDDC8",
    TRANSITIVE: "#EBAE3C",
    COLLAPSE: "#A83C08",
    UNCLASSIFIED: "#CFD3D8",
    UNEXPLORED: "#FFFFFF",
}
INK = "#1A1F26"
MUTED = "#535C68"
EDGE = "#48515C"
FAINT = "#B4BBC4"
BAND = "#F2F4F6"
HIGHLIGHT = "#3A1FC1"
HALO = "#ADA0F2"  # around a member of a highlighted path
LOAD = "#00629B"
TENSION, COMPRESSION = "#D55E00", "#0072B2"
SHARES = "#C3C9D1", "#F0BE55", "#E58A2B", "#C4500F", "#8A2605"  # from none to the largest
CUT = {  # the shades that neighbouring members of a hull take in turn
    "stiffener": ("#005A96", "#6DBDEB", "#7B68B5"),
    "plate": ("#007A58", "#7FD6B4", "#A5B53A"),
    "corner": ("#C4500F", "#F0B13C", "#6E2004"),
}


def ink_on(status: str) -> str:
    return "#FFFFFF" if status == COLLAPSE else INK
