"""The dispatcher's page and the drivers', as a thin layer over what the commands call."""
