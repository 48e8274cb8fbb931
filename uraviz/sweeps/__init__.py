"""Monte Carlo over many frames: one engine behind `uraviz.sweep`, `uraviz sweep` and the app's curves."""
