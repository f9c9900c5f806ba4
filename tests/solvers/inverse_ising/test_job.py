import csv
import json
import signal
import types

import numpy as np
import pytest

import tfvan
from tfvan.bin.inverse import COMMAND
from tfvan.solvers.inverse_ising import loop

QUICK = {"steps": 20, "batch_size": 128, "eval_samples": 100_000}
DENSE = QUICK | {"net": "dense", "coverage": False}


@pytest.fixture(scope="module")
def fitted(glass, tmp_path_factory):
    """A run of the default network, from samples, with awkward names."""
    folder, spins = tmp_path_factory.mktemp("inverse"), glass.sample(2000, 1)
    labels = ["=a", "b b", "$c", "d,", "é", "f"]
    arguments = {"labels": labels, "beta": 2.0, "out_dir": folder, "coverage_effort": 0.2, **QUICK}
    result = tfvan.inverse(spins, **arguments)
    return types.SimpleNamespace(folder=folder, spins=spins, arguments=arguments, result=result)


def test_the_fit_has_the_moments_of_the_samples_and_their_errors(fitted, glass, enumerated):
    result, pairs = fitted.result, np.triu_indices(6, 1)
    d, system = result.diagnostics, result.system
    assert (d.converged, d.coverage, d.warnings) == (True, "covered", ())
    model = enumerated(tfvan.systems.Ising(2 * system.couplings, 2 * system.fields))
    s = fitted.spins
    miss = model.mean - np.r_[s.mean(axis=0), (s.T @ s)[pairs] / len(s)]
    assert miss @ np.linalg.solve(model.fisher, miss) < 50 / (100_000 * d.ess)
    errors = 2 * np.r_[result.field_errors, result.coupling_errors[pairs]]
    expected = np.sqrt(np.linalg.inv(model.fisher).diagonal() / len(s))
    np.testing.assert_allclose(errors, expected, rtol=0.1)
    assert 0.5 < np.std((model.theta - glass.theta) / errors) < 1.6
    pseudo = result.methods["pseudolikelihood"]
    assert 0 < abs(pseudo.couplings - system.couplings).max() < result.coupling_errors.max()


def test_the_files_give_back_the_model_under_its_names(fitted):
    system = fitted.result.system
    for name in ("model.npz", "model.csv"):
        read = tfvan.formats.read_couplings(fitted.folder / name).system
        assert read.labels == tuple(fitted.arguments["labels"])
        np.testing.assert_array_equal(read.graph.toarray(), system.couplings)
        np.testing.assert_array_equal(read.fields, system.fields)
    with (fitted.folder / "standard_errors.csv").open(encoding="utf-8", newline="") as file:
        last = (rows := list(csv.DictReader(file)))[-1]
    assert (len(rows), rows[0]["spin"], last["spin"]) == (21, "'=a", "é")
    assert float(last["standard_error"]) == fitted.result.coupling_errors[4, 5]
    assert b"inverse/mismatch" in next(fitted.folder.glob("tensorboard/*")).read_bytes()


def test_the_plot_shows_the_saved_moments(fitted):
    pairs, sites, _ = tfvan.plots.figures(fitted.folder)["moments"].axes[0].lines
    np.testing.assert_allclose(sites.get_xdata(), fitted.spins.mean(axis=0))
    misses = np.concatenate([line.get_ydata() - line.get_xdata() for line in (pairs, sites)])
    assert abs(misses).max() == pytest.approx(fitted.result.diagnostics.moment_max)


def test_a_finished_run_is_read_again_and_other_data_are_refused(fitted, capsys):
    assert tfvan.inverse(fitted.spins, **fitted.arguments).diagnostics == fitted.result.diagnostics
    flags = [f"--flagfile={fitted.folder / 'settings.flags'}", f"--out_dir={fitted.folder}"]
    assert COMMAND.run(flags) == 0
    out = capsys.readouterr().out
    assert "holds this run, finished" in out and "Converged after" in out
    assert (fitted.folder / "plots" / "moments.png").exists()
    with pytest.raises(tfvan.InputError, match="data.npz differs"):
        tfvan.inverse(fitted.spins[1:], **fitted.arguments)
    with pytest.raises(tfvan.InputError, match="l2 is 0.0 there and 0.1 here"):
        tfvan.inverse(fitted.spins, l2=0.1, **fitted.arguments)


def test_interrupted_runs_end_exactly_like_an_unbroken_one(tmp_path, monkeypatch, as_flags, capsys):
    system, calls = tfvan.systems.sk(5), []
    unbroken = tfvan.inverse(truth=system, beta=0.8, **DENSE)
    diagnostics, error = unbroken.diagnostics, unbroken.methods["network"].reconstruction_error
    assert diagnostics.converged and not unbroken.system.has_fields
    assert error < 3 * diagnostics.monte_carlo_error < unbroken.methods["nmf"].reconstruction_error

    def draw_round(*arguments, draw=loop.draw_round, **keywords):
        calls.append(keywords["key"])
        if len(calls) == 4:
            signal.raise_signal(signal.SIGINT)
        return draw(*arguments, **keywords)

    monkeypatch.setattr(loop, "draw_round", draw_round)
    flags = as_flags(model="sk", N=5, beta=0.8, out_dir=tmp_path, **DENSE)
    assert COMMAND.run(flags) == 130
    assert COMMAND.run(flags) == 0
    assert calls[3] == calls[4] and len(calls) == diagnostics.rounds + 1
    np.testing.assert_array_equal(np.load(tmp_path / "model.npz")["J"], unbroken.system.couplings)
    record = json.loads((tmp_path / "result.json").read_text())
    assert record["methods"]["network"]["reconstruction_error"] == error

    (tmp_path / "standard_errors.csv").write_text("of another run")
    assert COMMAND.run([*flags, "--N=4", "--max_rounds=2", "--overwrite"]) == 0
    out = capsys.readouterr().out
    assert "NOT converged after 2 rounds" in out and "Try more max_rounds" in out
    assert np.load(tmp_path / "data.npz")["moments"].shape == (5, 5)
    assert not (tmp_path / "standard_errors.csv").exists()


def test_a_model_file_of_the_user_is_not_overwritten(tmp_path):
    (tmp_path / "model.csv").write_text("mine")
    with pytest.raises(tfvan.InputError, match="model.csv exists"):
        tfvan.inverse(truth=tfvan.systems.sk(3), out_dir=tmp_path)
    assert (tmp_path / "model.csv").read_text() == "mine"
