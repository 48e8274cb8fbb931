"""Error-correcting and outer codes that any scheme may use."""
