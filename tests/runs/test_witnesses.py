import json

import numpy as np
import pytest
import tensorflow as tf

import tfvan
from tfvan import InputError


def one_hot_choice(w):
    """Nearly every random configuration sits on the penalty."""

    def energy(s):
        x = (s + 1) / 2
        chosen = w * tf.linalg.matvec(x, np.arange(9, dtype=np.float32))
        return tf.where(tf.reduce_sum(x, 1) == 1, chosen, 50.0)

    return tfvan.systems.Custom(energy, 9)


def solve(system, **keywords):
    short = {"batch_size": 256, "eval_samples": 2000, "coverage": False}
    return tfvan.solve(system, 0.5, **short, **keywords)


@pytest.mark.parametrize("job", [solve, tfvan.ground_state])
def test_a_change_that_hides_behind_a_penalty_is_seen(job, tmp_path):
    first = job(one_hot_choice(1.0), steps=200, out_dir=tmp_path)
    # The first format kept no samples with their energies.
    for _ in ("with witnesses", "without"):
        assert job(one_hot_choice(1.0), steps=200, out_dir=tmp_path).training == first.training
        with pytest.raises(InputError, match="the system differs"):
            job(one_hot_choice(-1.0), steps=200, out_dir=tmp_path)
        (tmp_path / "witnesses.npz").unlink(missing_ok=True)


def test_without_witnesses_or_an_exact_value_the_network_sees_a_large_change(tmp_path):
    first = solve(one_hot_choice(1.0), steps=200, out_dir=tmp_path)
    (tmp_path / "witnesses.npz").unlink()
    result = tmp_path / "result.json"
    result.write_text(json.dumps(json.loads(result.read_text()) | {"exact": None}))
    assert solve(one_hot_choice(1.0), steps=200, out_dir=tmp_path).training == first.training
    with pytest.raises(InputError, match="the system differs"):
        solve(one_hot_choice(-4.0), steps=200, out_dir=tmp_path)
