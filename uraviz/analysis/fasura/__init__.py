"""Scores, experiments and diagnoses of the FASURA link."""
