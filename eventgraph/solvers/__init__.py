"""A description in, a `Solution` out. `choice` picks the solver."""
