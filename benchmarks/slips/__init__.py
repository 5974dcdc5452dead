"""Plants slips in sound inputs, and counts those that the screening stops."""
