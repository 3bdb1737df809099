"""Pages for a manager. Each is one file that needs no network."""
