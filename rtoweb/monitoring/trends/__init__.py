"""Key figures, variables and raw readings over time."""
