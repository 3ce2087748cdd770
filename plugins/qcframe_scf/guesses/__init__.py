"""Starting densities."""
