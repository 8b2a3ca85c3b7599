"""Signed messages that tell other systems of findings and setpoints."""
