"""Scores, experiments and diagnoses of the tensor link."""
