"""From the analyst's files to checked tables."""
