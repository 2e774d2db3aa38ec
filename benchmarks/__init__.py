"""Benchmarks of cost and of accuracy."""

from pathlib import Path

CAPTURES = Path(__file__).resolve().parents[2] / "shared" / "captures"
"""Real data, which is not part of the repository."""
