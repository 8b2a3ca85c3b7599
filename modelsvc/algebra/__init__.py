"""What equations are made of: expressions, engineering units, and the system that collects them."""
