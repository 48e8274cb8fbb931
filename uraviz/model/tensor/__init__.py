"""Tensor-based modulation (after Decurninge, Land and Guillaud): its link and receiver, on public names alone."""
