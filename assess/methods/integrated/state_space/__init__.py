"""What an integrated model needs beyond the rest when it has process error. Its equations are `model.process_error`."""
