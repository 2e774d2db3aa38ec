"""Benchmarks of cost and of accuracy, which `scripts/bench` runs.

- `cost` measures CPU time, memory, latency and recorder rows in a real Home Assistant.
- `gauge`, `forecast` and `matching` each score one part against the right answers.
- `replay` plays real logs through the whole integration.
- `references` compares the output of those four with the recorded results.
- `spreadsheet` reads their CSV files, and `table` prints their results.
"""

from pathlib import Path

CAPTURES = Path(__file__).resolve().parents[2] / "shared" / "captures"
"""Real data, which is not part of the repository."""
