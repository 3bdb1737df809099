"""Where places are, and the roads between them."""
