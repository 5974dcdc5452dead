"""The error type, messages, the executor, and what the layers above hand to each other."""
