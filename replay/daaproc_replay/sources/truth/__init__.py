"""True trajectories: read from tables or flown from scenarios, stored, and interpolated."""
