"""What runs the notebooks and the commands. No notebook imports any of it."""
