"""A firm's folder: its tables, and hedgeroute.toml with the options that read them."""
