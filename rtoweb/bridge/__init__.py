"""`rtoweb bridge`: pulls published setpoints over REST, and hands them to a control system over OPC UA."""
