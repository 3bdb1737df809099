"""Forecasts the day planned from a dated history. Start reading at `restate`."""
