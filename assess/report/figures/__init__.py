"""Figures that several methods share. `assess.report.drawing` says how to write one."""
