"""Asynchronous MIMO-OFDM access, after Li et al. (arXiv 2405.11883). The equations are derived from its prose."""
