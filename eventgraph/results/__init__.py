"""What users read: measures, levels, paths, importance and risk. They know only a `Solution`."""
