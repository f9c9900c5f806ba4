"""The methods of the race. Each runs in a process of its own, on a system of `MODELS`."""

import time

import tfvan
from tfvan.errors import InputError
from tools import cluster_check
from tools.benchmark.equal_time import run_for, timed
from tools.benchmark.models import MODELS
from tools.benchmark.timing import Job

AVERAGES = ("energy", "heat_capacity", "susceptibility")


def solve(name: str, size: int) -> Job:
    """With default settings. Its time includes the imports."""
    model = MODELS[name]
    solution = tfvan.solve(model.build(size), model.beta)
    estimates = solution.reweighted
    facts = {"cpu": time.process_time(), "doubts": len(solution.diagnostics.warnings)}
    facts |= {"log_z": estimates.log_z.mean, "error": estimates.log_z.error}
    return Job(facts=facts | {key: getattr(estimates, key).error for key in AVERAGES})


def exact(name: str, size: int) -> Job:
    """No `log_z` where no exact method fits."""
    system, beta = MODELS[name].build(size), MODELS[name].beta
    try:
        result, cpu = timed(tfvan.baselines.exact, system, beta)
    except InputError:
        return Job()
    return Job(facts={"log_z": result.log_z, "cpu": cpu})


def monte_carlo(name: str, size: int, method: str, seconds: float) -> Job:
    """`method` is "annealing" or "tempering"."""
    system, beta = MODELS[name].build(size), MODELS[name].beta
    function = getattr(tfvan.baselines, method)
    run, cpu = run_for(lambda effort: function(system, beta, effort=effort, seed=1), seconds)
    facts = {"log_z": run.log_z, "error": run.error, "doubts": not run.reliable}
    return Job(facts=facts | {"cpu": cpu})


def cluster_chains(name: str, size: int, seconds: float) -> Job:
    """The errors of averages along Swendsen-Wang chains, which give no ln Z."""
    system, beta = MODELS[name].build(size), MODELS[name].beta
    averages, cpu = run_for(lambda effort: cluster_check.averages(system, beta, effort, 1), seconds)
    return Job(facts={key: averages[key].error for key in AVERAGES} | {"cpu": cpu})
