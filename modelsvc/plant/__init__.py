"""The plant file: reading it, checking it and compiling it to one model."""
