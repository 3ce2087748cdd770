"""HDF5 checkpoints, laid out as schemas/checkpoint-1.md describes. Importing this imports h5py."""
