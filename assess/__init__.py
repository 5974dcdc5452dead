"""Fish stock assessment, from one YAML file to catch advice."""

__version__ = "0.1.0"
