"""What Python may ask of X, however it is stored."""
