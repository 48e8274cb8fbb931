"""Fading spread unsourced random access (Gkagkos et al.): its link and receivers."""
