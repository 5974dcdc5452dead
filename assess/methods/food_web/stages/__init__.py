"""The stages of a food-web assessment."""
