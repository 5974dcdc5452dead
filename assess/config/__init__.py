"""YAML loading, and the pieces of schema that methods share."""
