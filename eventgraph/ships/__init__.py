"""Ship loads and strength: wave spectra, responses, sections, buckling and fatigue."""

from eventgraph.scantlings.fatigue import SNCurve
from eventgraph.scantlings.sections import Section
from eventgraph.scantlings.shapes import angle, bulb, flat, tee
from eventgraph.scantlings.strength import (
    bending_stress,
    combined_stress,
    euler_buckling,
    johnson_ostenfeld,
    plate_buckling,
)
from eventgraph.ships.damage import ResponseDamage
from eventgraph.ships.extremes import ResponseExtreme
from eventgraph.ships.rao import RAO
from eventgraph.ships.responses import LongTermResponse, Response, long_term, response
from eventgraph.ships.scatter import ScatterTable
from eventgraph.ships.waves import SeaState

__all__ = [
    "RAO",
    "LongTermResponse",
    "Response",
    "ResponseDamage",
    "ResponseExtreme",
    "SNCurve",
    "ScatterTable",
    "SeaState",
    "Section",
    "angle",
    "bending_stress",
    "bulb",
    "combined_stress",
    "euler_buckling",
    "flat",
    "johnson_ostenfeld",
    "long_term",
    "plate_buckling",
    "response",
    "tee",
]
