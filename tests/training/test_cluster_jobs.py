"""Every job, with its default network and optimizer, on two devices and on two workers."""

import json

import numpy as np
import pytest

from tfvan import baselines, systems

JOBS = """
import json, os
import tensorflow as tf, tfvan
if "TF_CONFIG" not in os.environ:
    cpu = tf.config.list_physical_devices("CPU")[0]
    tf.config.set_visible_devices([], "GPU")
    tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
short = {"batch_size": 128, "strategy": "auto" if "TF_CONFIG" in os.environ else "mirrored"}
judged = short | {"steps": 150, "eval_samples": 4000, "coverage": False}
ring = tfvan.systems.Custom(lambda s: -tf.reduce_sum(s * tf.roll(s, 1, 1), 1), 6)
points = [tfvan.solve(ring, 0.5, **judged)]
points += tfvan.sweep(tfvan.systems.square(3), [0.3, 0.4], warm_steps=150, **judged).points
glass = tfvan.systems.sk(5)
print(json.dumps({
    "log_z": [point.variational.log_z.mean for point in points],
    "ground": tfvan.ground_state(glass, steps=40, **short).energy,
    "J": tfvan.inverse(truth=glass, **judged | {"steps": 20, "eval_samples": 200_000})
        .system.couplings.tolist(),
}))
"""


@pytest.mark.parametrize("devices", ["mirrored", "workers"])
def test_every_job_gets_its_answer(devices, request):
    if devices == "mirrored":
        processes = [request.getfixturevalue("python")("-c", JOBS)]
    else:
        processes = request.getfixturevalue("worker_pair")(["-c", JOBS], ["-c", JOBS])
    for process in processes:
        assert process.finish() == 0, process.err
    result, *others = (json.loads(process.out) for process in processes)
    assert all(other == result for other in others)

    ring = np.log((2 * np.cosh(0.5)) ** 6 + (2 * np.sinh(0.5)) ** 6)
    exact = [ring, *(baselines.exact(systems.square(3), beta).log_z for beta in (0.3, 0.4))]
    np.testing.assert_allclose(result["log_z"], exact, atol=0.01)
    glass = systems.sk(5)
    states = 2 * (np.arange(32)[:, None] >> np.arange(5) & 1) - 1
    assert result["ground"] == pytest.approx(glass.energy(states).min())
    np.testing.assert_allclose(result["J"], glass.couplings, atol=0.02)
