"""The accuracy suites: what discretising costs, and how well each fit recovers a known truth."""

from .benchmark import SOURCES, SUITES, Benchmark, run_benchmark

__all__ = ["SOURCES", "SUITES", "Benchmark", "run_benchmark"]
