"""From a history to what it says of the day planned. Start at `restate`."""
