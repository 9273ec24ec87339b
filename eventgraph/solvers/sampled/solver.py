from eventgraph.core.errors import InputError


def solve(description, translator, sampling):
    raise InputError("this model needs the sampled solver")
