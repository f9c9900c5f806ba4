import types

import numpy as np

from tfvan.training.history import METRICS, Recorder


def test_a_long_curve_is_thinned_to_window_means():
    recorder = Recorder(2500)
    for step in range(1, 2501):
        recorder.add(step, types.SimpleNamespace(**dict.fromkeys(METRICS, step)))
    history = recorder.history()
    np.testing.assert_array_equal(history.step, [*range(3, 2500, 3), 2500])
    np.testing.assert_array_equal(history.energy, [*range(2, 2500, 3), 2500])


def test_no_steps_give_an_empty_curve():
    assert Recorder(0).history().free_energy.shape == (0,)
