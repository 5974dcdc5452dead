"""Values that can be read, and that are probably not what the analyst meant. It knows no method."""
