"""TensorFlow Probability distributions over spins of ±1."""
