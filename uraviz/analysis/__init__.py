"""Everything that may see the truth: scores, failure causes, genies, theory."""
