"""Diets: indices from stomachs, rations from growth, size preference, and stomach contents by age."""
