"""What a user changes in a stored run, and every later analysis honours."""
