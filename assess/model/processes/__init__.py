"""Growth, selectivity and recruitment: one process to a module, and one selectivity form to a file."""
