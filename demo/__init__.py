"""A real Home Assistant on loopback, with simulated devices."""
