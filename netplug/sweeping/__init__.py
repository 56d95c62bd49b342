"""Many points: grids, workers, resuming and refined ends."""
