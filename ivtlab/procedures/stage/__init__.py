"""The sample's temperature in a run: reaching it, settling there, and guarding the heater."""
