from eventgraph.solvers.solution import Unsuited


def swept(plan, sampling):
    raise Unsuited
