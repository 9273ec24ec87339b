"""The conditioned solver's way with paths that are too many to list.

Given the conditioning variables z, the states form a Markov chain. A forward pass, as in a hidden
Markov model, gives every probability and the entropy H(path | z). Paths are then drawn by backward
sampling, to estimate the mutual information I(path; z) that completes the entropy.
"""
