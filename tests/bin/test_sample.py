import numpy as np

from tfvan.bin.sample import COMMAND


def test_the_file_holds_the_draws_of_python(finished, as_flags, tmp_path, capsys):
    path = tmp_path / "draws.npz"
    flags = as_flags(run_dir=finished[0], out_file=path, n_samples=5000, seed=3, metropolis=True)
    assert COMMAND.run(flags) == 0
    draws, saved = finished[1].sample(5000, seed=3, metropolis=True), np.load(path)
    for name in ("spins", "log_q", "energy"):
        np.testing.assert_array_equal(saved[name], getattr(draws, name))
    np.testing.assert_allclose(saved["energy"], finished[1].system.energy(saved["spins"]))
    assert f"Acceptance rate {draws.chain.acceptance_rate:.4f}" in capsys.readouterr().out


def test_no_file_is_replaced_unasked(finished, as_flags, tmp_path, capsys):
    (tmp_path / "draws.energy.npy").write_text("mine")
    flags = as_flags(run_dir=finished[0], out_file=tmp_path / "draws.npy", n_samples=7)
    assert COMMAND.run(flags) == 1
    assert "draws.energy.npy exists" in capsys.readouterr().err
    assert COMMAND.run([*flags, "--overwrite"]) == 0
    assert np.load(tmp_path / "draws.energy.npy").shape == (7,)
