"""What many sets show that one cannot: the health of instruments and equipment, and what it costs."""
