"""What is measured of tfvan. Each function runs in a process of its own."""

import time
from typing import Any

import numpy as np

import tfvan
from tfvan.settings import Settings
from tfvan.solvers.defaults import resolve
from tools.benchmark.cases import CASES
from tools.benchmark.timing import seconds, timed

_MATRIX = 2048
RACES = {
    "16×16, β = 0.44": (tfvan.systems.square(16), 0.44),
    "open 16×16 glass, β = 1": (tfvan.systems.edwards_anderson(16, boundary="open"), 1.0),
    "SK 30, β = 1": (tfvan.systems.sk(30), 1.0),
}


def matrix_rate() -> dict[str, float]:
    import tensorflow as tf

    matrix = tf.random.normal([_MATRIX, _MATRIX])
    return {"flops": 2 * _MATRIX**3 / timed(lambda: (matrix @ matrix).numpy())["seconds"]}


def paper_step(name: str) -> dict[str, float]:
    return _step(CASES[name].system(), CASES[name].settings())


def default_step(builder: str, size: int, **settings: Any) -> dict[str, float]:
    return _step(getattr(tfvan.systems, builder)(size), settings)


def _step(system: tfvan.systems.System, settings: dict[str, Any]) -> dict[str, float]:
    from tfvan.solvers.models import build_network, training_distribution
    from tfvan.training.cluster import connect
    from tfvan.training.energy import make_energy
    from tfvan.training.schedule import Schedule
    from tfvan.training.trainer import Trainer

    resolved = resolve(system, Settings(**settings))
    start = time.perf_counter()
    distribution = training_distribution(build_network(system, resolved), system, resolved)
    trainer = Trainer(distribution, make_energy(system), resolved, connect("single"))
    tracing = time.perf_counter() - start
    # SOAP renews its bases every 32 steps, so that is the stretch to time.
    count = 32 if resolved.optimizer == "soap" else 1
    schedule = Schedule(beta=resolved.beta, steps=count, learning_rate=1e-4)
    result = timed(lambda: trainer.run(schedule))
    return {
        "seconds": result["seconds"] / count,
        "compile": result["compile"] + tracing,
        "weights": distribution.network.n_parameters,
        "batch": resolved.batch_size,
    }


def sample(name: str) -> dict[str, float]:
    """Without the Z2 mixture."""
    from tfvan.distributions import Autoregressive
    from tfvan.solvers.models import build_network

    case, system = CASES[name], CASES[name].system()
    q = Autoregressive(build_network(system, resolve(system, Settings(**case.settings()))))
    result = timed(lambda: q.sample(case.batch, seed=(1, 2)).numpy())
    spins = np.ones((case.batch, case.n_spins), "float32")
    return result | {"log_prob": timed(lambda: q.log_prob(spins).numpy())["seconds"]}


def evaluation(n_samples: int) -> dict[str, float]:
    from tfvan.estimators.evaluation import evaluate
    from tfvan.solvers.models import build_network, training_distribution

    system = tfvan.systems.square(16)
    resolved = resolve(system, Settings(beta=0.44))
    q = training_distribution(build_network(system, resolved), system, resolved)
    evaluate(q, system, 0.44, 2048, 0, correlations=False)
    return {"seconds": seconds(lambda: evaluate(q, system, 0.44, n_samples, 0, correlations=False))}


def race(name: str, method: str, amount: float = 1.0) -> dict[str, float]:
    """ln Z by one method. `amount` is the share of the default steps, or the annealing effort."""
    system, beta = RACES[name]
    start = time.perf_counter()
    if method == "exact":
        log_z, error = tfvan.baselines.exact(system, beta).log_z, 0.0
    elif method == "annealing":
        run = tfvan.baselines.annealing(system, beta, effort=amount, seed=1)
        log_z, error = run.log_z, run.error
    else:
        steps = round(amount * resolve(system, Settings(beta=beta)).steps)
        estimate = tfvan.solve(system, beta, steps=steps).reweighted.log_z
        log_z, error = estimate.mean, estimate.error
    return {"seconds": time.perf_counter() - start, "log_z": log_z, "error": error}


def first_step() -> dict[str, float]:
    """The clock's reading when the default Hopfield command has taken one step."""
    from tfvan.bin.train import COMMAND
    from tfvan.training.trainer import Trainer

    report, reached = Trainer._report, {}

    def stop_at_report(*arguments: Any) -> None:
        report(*arguments)
        reached["clock"] = time.time()
        raise KeyboardInterrupt

    Trainer._report = stop_at_report
    COMMAND.run(["--model=hopfield", "--N=100"])
    return reached


def import_tensorflow() -> dict[str, float]:
    import tensorflow  # noqa: F401

    return {"clock": time.time()}
