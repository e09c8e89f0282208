"""Running notebooks, exporting them, and sweeps."""
