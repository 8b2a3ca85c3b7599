"""Simulated readings and histories with known faults."""
