"""Stages, their keys, and the run folders that they fill."""
