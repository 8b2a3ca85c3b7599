"""Component and stream properties."""
