"""Turn files into one checked request. Start at `request.py`."""
