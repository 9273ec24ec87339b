"""What all packages share: errors, checks, limits, tables, progress and workers."""
