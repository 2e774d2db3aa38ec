"""Which samples become states."""
