"""For the maintainers, and not installed. `tasks.py` runs these."""
