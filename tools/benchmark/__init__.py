"""Speed and memory against the peers: python -m tools.benchmark."""
