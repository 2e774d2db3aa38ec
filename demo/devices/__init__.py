"""Simulated devices. They share no code with the integration."""
