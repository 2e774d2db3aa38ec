"""Long-term statistics: reading them, and filling their holes from a log."""
