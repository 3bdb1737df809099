"""Handles the routes that a plan starts from, and the part of their day that has passed."""
