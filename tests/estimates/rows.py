"""The rows of an estimate's table of alternatives."""

CLASSICAL, ENUMERATION = "classical mixing", "classical enumeration"
ELIMINATION, TEMPERING = "variable elimination", "parallel tempering, measured"
UNIFORM, ANNEALING = "amplification from uniform", "quantum annealing, restarted for every copy"


def steps(result):
    return {alternative.name: alternative.steps for alternative in result.alternatives}


def seconds(result):
    return {alternative.name: alternative.seconds for alternative in result.alternatives}
