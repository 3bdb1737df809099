"""The record of a firm's days: what happened, as events, and all that follows from them."""
