"""A frame small enough to touch."""
