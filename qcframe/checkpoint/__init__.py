"""HDF5 checkpoints, laid out as schemas/checkpoint-1.md describes. Importing this imports h5py."""

from qcframe.checkpoint.files import check_checkpoint_path, read_checkpoint, read_part, write_checkpoint

__all__ = ["check_checkpoint_path", "read_checkpoint", "read_part", "write_checkpoint"]
