"""The state-space production model, of which SPiCT and JABBA are two settings."""
