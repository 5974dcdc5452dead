"""Schaefer stocks that could have given a series of catches: by CMSY, by Zhou's grid, or by its successor OCOM."""
