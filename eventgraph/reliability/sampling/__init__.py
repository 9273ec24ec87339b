"""The sampling methods for one limit state."""
