"""A firm: its settings, its folder, and the days that it has planned. Start at `firm.py`."""
