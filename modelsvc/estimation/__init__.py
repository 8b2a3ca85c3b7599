"""Reconciliation: the fit, its uncertainty, and the search for faulty instruments."""
