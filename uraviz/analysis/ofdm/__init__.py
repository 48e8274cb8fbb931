"""Scores, bounds and failure causes of the OFDM link."""
