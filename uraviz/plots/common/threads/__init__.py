"""The threads figure, in its two layouts."""
