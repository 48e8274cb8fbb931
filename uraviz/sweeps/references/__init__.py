"""A user's own curves, read from a text file and laid beside ours: first as a sheet of cells, then as curves."""
