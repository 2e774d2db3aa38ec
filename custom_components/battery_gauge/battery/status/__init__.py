"""What a battery is doing, how long that can go on, and its records."""
