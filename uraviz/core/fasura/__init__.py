"""Fading spread unsourced random access (Gkagkos et al.): the codebook and the steps of its receivers."""
