"""The solver for steps that are independent of each other: exact, level by level."""
