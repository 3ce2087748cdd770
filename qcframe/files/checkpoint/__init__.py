"""HDF5 checkpoints, laid out as schemas/checkpoint-2.md describes. Importing this imports h5py."""
