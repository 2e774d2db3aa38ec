"""Notifying of alerts, and answering them."""
