"""Fits distributions to the history, and draws days from them: the paper's stages 1 and 2."""
