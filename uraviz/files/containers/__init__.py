"""Named arrays in .npy, .npz, .mat and .h5 files, whatever they mean."""
