"""Commands and terminal output. No science."""
