"""Sigmas suggested by the readings."""
