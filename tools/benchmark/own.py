"""What is measured of tfvan. Each function runs in a process of its own."""

import contextlib
import dataclasses
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import tfvan
from tfvan.networks.family import family_of
from tfvan.runs.defaults import resolve
from tfvan.settings import Settings
from tfvan.training.schedule import Schedule
from tools.benchmark.cases import CASES
from tools.benchmark.models import MODELS
from tools.benchmark.timing import Job, seconds

_MATRIX = 2048
# SOAP renews its bases once in so many steps, so that is the stretch to time.
_SOAP_PERIOD = 32


def matrix_product() -> Job:
    import tensorflow as tf

    matrix = tf.random.normal([_MATRIX, _MATRIX])
    return _warm({"flop": lambda: (matrix @ matrix).numpy()}, scale=1 / (2 * _MATRIX**3))


def paper_step(name: str) -> Job:
    return _step(CASES[name].system(), CASES[name].settings())


def default_step(builder: str, size: int, **settings: Any) -> Job:
    return _step(getattr(tfvan.systems, builder)(size), settings)


def model_step(name: str, size: int) -> Job:
    return _step(MODELS[name].build(size), {"beta": MODELS[name].beta})


def _step(system: tfvan.systems.System, settings: dict[str, Any]) -> Job:
    from tfvan.runs.stored_network import build_network, training_distribution
    from tfvan.training.cluster import connect
    from tfvan.training.trainer import Trainer

    start = time.perf_counter()
    resolved = resolve(system, Settings(**settings))
    distribution = training_distribution(build_network(system, resolved), system, resolved)
    trainer = Trainer(distribution, system.step_energy(), resolved, connect("single"))

    def run(steps: int) -> None:
        trainer.run(Schedule(beta=resolved.beta, steps=steps, learning_rate=1e-4))

    run(1)
    facts = {
        "first": time.perf_counter() - start,
        "weights": distribution.network.n_parameters,
        "batch": resolved.batch_size,
        "sites": system.n_spins,
    }
    count = _SOAP_PERIOD if resolved.optimizer == "soap" else 1
    return Job({"step": lambda: run(count)}, facts, scale=1 / count)


def lattice_step(side: int, batch_size: int) -> Job:
    """The multiscale network's step, with its products and the kernel's share of its CPU time."""
    system = tfvan.systems.square(side)
    settings = {"beta": 0.44, "net": "multiscale", "batch_size": batch_size}
    job = _step(system, settings)
    before = os.times()
    job.calls["step"]()
    user, kernel = np.subtract(os.times(), before)[:2]
    size = family_of("multiscale").size(system, resolve(system, Settings(**settings)))
    facts = {"products": size.used, "system": kernel / (user + kernel)}
    return dataclasses.replace(job, facts={**job.facts, **facts})


def step_parts(width: int) -> Job:
    """The parts of the frontier network's step on 16×16, each as a graph of its own."""
    import tensorflow as tf

    from tfvan.networks.conditionals.bernoulli import log_probability
    from tfvan.networks.conditionals.noise import logistic_noise
    from tfvan.runs.stored_network import build_network
    from tfvan.training.optimizers import make_optimizer

    system = tfvan.systems.square(16)
    resolved = resolve(system, Settings(beta=0.44, net="frontier", width=width))
    network, energy = build_network(system, resolved), system.step_energy()
    optimizer, variables = make_optimizer(resolved.optimizer), network.trainable_variables
    optimizer.build(variables)
    shape, seed = [system.n_spins, resolved.batch_size], tf.constant([1, 2])
    noise = logistic_noise(shape, seed, network.dtype)
    spins, logits = network.draw(noise)

    def update(*gradients: tf.Tensor) -> None:
        for gradient, variable in zip(gradients, variables, strict=True):
            optimizer.update_step(gradient, variable.value, 1e-4)
        optimizer.iterations.assign_add(1)

    def repeated(function: Callable[..., Any], *tensors: tf.Tensor) -> Callable[[], object]:
        graph = tf.function(function, autograph=False).get_concrete_function(*tensors)
        return lambda: [graph(*tensors) is None for _ in range(_SOAP_PERIOD)]

    calls = {
        "noise": repeated(lambda key: logistic_noise(shape, key, network.dtype), seed),
        "draw": repeated(network.draw, noise),
        "energy and ln q": repeated(lambda s, z: energy(s) + log_probability(s, z), spins, logits),
        "gradient": repeated(network.score, spins, noise[0]),
        "optimizer": repeated(update, *network.score(spins, noise[0])),
    }
    return _warm(calls, scale=1 / _SOAP_PERIOD)


def sample(name: str) -> Job:
    """Without the Z2 mixture."""
    from tfvan.distributions import Autoregressive
    from tfvan.runs.stored_network import build_network

    case, system = CASES[name], CASES[name].system()
    q = Autoregressive(build_network(system, resolve(system, Settings(**case.settings()))))
    spins = np.ones((case.batch, case.n_spins), "float32")
    return _warm(
        {
            "sample": lambda: q.sample(case.batch, seed=(1, 2)).numpy(),
            "log_prob": lambda: q.log_prob(spins).numpy(),
        }
    )


def evaluation(n_samples: int) -> Job:
    from tfvan.estimators.evaluation import evaluate
    from tfvan.runs.stored_network import build_network, training_distribution

    system = tfvan.systems.square(16)
    resolved = resolve(system, Settings(beta=0.44, net="frontier"))
    q = training_distribution(build_network(system, resolved), system, resolved)
    evaluate(q, system, 0.44, 2048, 0)
    return Job(facts={"seconds": seconds(lambda: evaluate(q, system, 0.44, n_samples, 0))})


def first_step() -> Job:
    """The clock's reading when the default Hopfield command has taken one step."""
    from tfvan.bin.train import COMMAND

    beta_at, reached = Schedule.beta_at, {}

    def stop_before_second(schedule: Schedule, step: int) -> float:
        if step == 2:
            reached["clock"] = time.time()
            raise KeyboardInterrupt
        return beta_at(schedule, step)

    Schedule.beta_at = stop_before_second
    sys.argv[1:] = "--model=hopfield", "--N=100"
    with contextlib.suppress(SystemExit):
        COMMAND.main()
    return Job(facts=reached)


def further_instance() -> Job:
    """The median time of SK 20 at a precision, after the first instance."""
    times = [
        seconds(lambda k=k: tfvan.solve(tfvan.systems.sk(20, seed=k), 1.0, precision=1e-3))
        for k in range(6)
    ]
    return Job(facts={"seconds": float(np.median(times[1:]))})


def import_tensorflow() -> Job:
    import tensorflow  # noqa: F401

    return Job(facts={"clock": time.time()})


def _warm(calls: dict[str, Callable[[], object]], scale: float = 1.0) -> Job:
    for call in calls.values():
        call()
    return Job(calls, scale=scale)
