"""Write a new plugin's package."""
