"""From exported readings to measurement sets."""
