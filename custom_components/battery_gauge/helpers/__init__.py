"""Small aids that join our model to Home Assistant's public helpers."""
