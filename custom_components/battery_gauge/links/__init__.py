"""Ways to move bytes. A link knows no vendor."""
