"""Random variables: their distributions, normal scores and correlations."""
