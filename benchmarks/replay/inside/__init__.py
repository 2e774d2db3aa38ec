"""What runs in the process of the Home Assistant that a log is played to."""
