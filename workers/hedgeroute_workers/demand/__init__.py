"""Stages 1 and 2 of the paper: fit distributions to the history, and draw days from them."""
