"""The What-if tab: changes to a scenario, answered as they are typed, and without consequences."""
