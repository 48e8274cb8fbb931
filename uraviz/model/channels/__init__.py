"""Channel models and power control."""
