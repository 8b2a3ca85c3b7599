"""Signing in, a user's account, and the People page."""
