"""A reader for each kind of table, and the rules that they share."""
