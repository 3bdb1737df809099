"""From files to one checked request. Start at `request.py`."""
