"""What a model says, as frozen and typed data: all that a solver is given."""
