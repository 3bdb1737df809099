"""From bytes to typed cells, in files as people save them. It knows nothing of routing."""
