from .events import replicated_events as replicated_events

MOST_MODES: int
REPLICATES: int
