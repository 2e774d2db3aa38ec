"""Pure arithmetic on readings: no Home Assistant, no I/O, no clock."""
