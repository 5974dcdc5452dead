"""Sentences and tables that several methods share. The terminal and the report both show them."""
