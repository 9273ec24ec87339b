from .conditional_measures import measures_at as measures_at
from .joint import joint_events as joint_events
from .solver import solve as solve

NAME: str
MOST_JOINED: int
