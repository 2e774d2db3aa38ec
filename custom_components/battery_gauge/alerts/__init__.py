"""Decides who is notified of which alarm, when, and takes their answer."""
