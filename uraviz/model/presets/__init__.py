"""Named starting points."""
