"""The folded sections of the sidebar."""
