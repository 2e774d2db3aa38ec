"""Benchmarks, each run beside a peer."""
