"""An entry at work: its devices, its driver's host, its store and its timer."""
