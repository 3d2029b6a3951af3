"""The parts of bench_gate.py."""
