"""Keras networks: all logits in one pass, and a cached sampler on the same weights."""
