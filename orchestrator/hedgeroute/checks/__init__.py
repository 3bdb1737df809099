"""Checks on our figures: for routes already driven, on the demand that came, on past days."""
