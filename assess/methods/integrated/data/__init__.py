"""Reads the data sets of an integrated model, and checks what they mean."""
