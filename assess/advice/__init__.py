"""Reference points, status and catch advice. Knows no method, and needs no JAX."""
