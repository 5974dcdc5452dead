"""An index of abundance from logbooks, by generalised linear models."""
