"""Battery Gauge."""
