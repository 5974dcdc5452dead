"""Surveys in space: variograms, kriging, patches and overlap."""
