"""The stages of an integrated model."""
