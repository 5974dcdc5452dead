"""The model as JAX traces it: from parameters and data to the objective and the predictions."""
