"""The ways to change a solution, one a file."""
