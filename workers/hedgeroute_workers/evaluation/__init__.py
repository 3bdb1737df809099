"""What a plan will really cost: drive it on simulated days, and take the measures."""
