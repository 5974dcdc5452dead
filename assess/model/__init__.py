"""The science: pure functions of arrays, with no files, config or messages."""
