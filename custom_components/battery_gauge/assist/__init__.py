"""Answers Assist's questions about a battery."""
