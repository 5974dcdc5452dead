"""A food web: Ecopath's mass balance, and Ecosim's dynamics."""
