"""Virtual population analysis, of one stock or of several that eat each other."""
