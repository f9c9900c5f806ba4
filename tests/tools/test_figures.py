import math

import numpy as np
import pytest

from tfvan import RunError, baselines, systems
from tfvan.bin.sweep import COMMAND
from tools.figures import experiments
from tools.figures.peaks import extrapolate, peak
from tools.figures.runs import Run, run_all


def exact_points(side, betas, n_samples):
    """Exact values, with the error bars that as many samples of a trained network have."""
    for beta in betas:
        exact = baselines.exact(systems.square(side), beta)
        capacity = exact.heat_capacity
        spreads = {"log_z": side / 40, "energy": capacity**0.5 / (side * beta)}
        spreads["heat_capacity"] = 1.5 * capacity
        estimates = {
            name: {"mean": getattr(exact, name), "error": spread / n_samples**0.5}
            for name, spread in spreads.items()
        }
        yield {"beta": beta, "n_spins": side**2, "reweighted": estimates}


def test_the_ladder_and_the_fit_find_the_critical_point_of_exact_curves():
    _, ladder, settings = COMMAND.parse([f"--flagfile={experiments.experiments(False)[7][0].path}"])
    sides, grid = (4, 8, 16), np.arange(0.405, 0.435, 0.0005)
    peaks = [peak(list(exact_points(side, ladder.betas, settings.eval_samples))) for side in sides]
    for side, found in zip(sides, peaks, strict=True):
        capacities = [baselines.exact(systems.square(side), b).heat_capacity for b in grid]
        near = slice(np.argmax(capacities) - 1, np.argmax(capacities) + 2)
        curvature, slope, _ = np.polyfit(grid[near], capacities[near], 2)
        assert found.mean == pytest.approx(-slope / (2 * curvature), abs=min(found.error / 2, 5e-4))
    critical, onsager = extrapolate(sides, peaks), math.asinh(1) / 2
    assert abs(critical.mean - onsager) + 3 * critical.error < 0.01 * onsager


def test_finished_runs_are_reused_and_changed_ones_are_not(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(experiments, "ROOT", tmp_path)
    flagfile = tmp_path / "flags" / "small.flags"
    flagfile.parent.mkdir()
    flagfile.write_text("# python -m tfvan.bin.baselines ...\n--effort=0.05\n")
    good, bad = (Run(experiments.Experiment("small", 1, f"--L={L}"), tmp_path) for L in (2, 0))
    with pytest.raises(RunError, match=r"small_L0\.log"):
        run_all([good, bad], jobs=2)
    assert "small_L0: error: L must be at least 1" in capsys.readouterr().out
    assert good.result["n_spins"] == 4 and good.seconds > 0
    run_all([good], jobs=1)
    assert capsys.readouterr().out == "0 runs to do\n"
    flagfile.write_text(flagfile.read_text() + "--beta=2\n")
    assert not Run(good.experiment, tmp_path).is_finished
