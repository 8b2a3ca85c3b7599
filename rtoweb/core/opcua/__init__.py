"""The client side of OPC UA that links and the bridge share. It only reads, and imports no Django."""

BARE_PRESSURES = ("bar", "mbar", "psi", "pa", "kpa", "mpa", "kg/cm2")  # OPC UA has no code for a gauge pressure
