"""Batteries that are worked out from other devices and sensors."""
