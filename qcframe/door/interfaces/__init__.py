"""The plugin kinds, a file each."""
