"""The inverse Ising problem: J and h from moments, with the network as the sampler.

Moments are kept as one matrix [N + 1, N + 1]: that of the spins with a constant s_0 = 1 in front.
Row 0 then holds the magnetizations, and a field is a coupling to s_0.
"""
