"""The alarms that we judge ourselves: their table, and the part that runs it."""
