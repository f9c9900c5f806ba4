import json
import re
import shutil

import numpy as np
import pytest

from tfvan.bin.train import COMMAND


def assert_same_run(first, second):
    for name in ("network.npz", "history.npz"):
        np.testing.assert_equal(dict(np.load(first / name)), dict(np.load(second / name)))
    results = [json.loads((folder / "result.json").read_text()) for folder in (first, second)]
    assert results[0]["reweighted"] == results[1]["reweighted"]


def newest_step(folder):
    return max((int(path.stem[5:]) for path in folder.glob("checkpoints/step-*")), default=0)


def test_a_run_survives_sigkill_sigterm_and_a_spoilt_checkpoint(
    python, finished, small, as_flags, tmp_path, capsys
):
    flags = as_flags(L=3, out_dir=tmp_path, **small)
    killed = python("-m", "tfvan.bin.train", *flags, "--checkpoint_seconds=0")
    killed.run_until(lambda: newest_step(tmp_path) > 5)
    killed.kill()
    killed.finish()
    reached = newest_step(tmp_path)

    stopped = python("-m", "tfvan.bin.train", *flags, "--checkpoint_seconds=0", "--noprogress")
    stopped.run_until(lambda: newest_step(tmp_path) > reached)
    stopped.terminate()
    assert stopped.finish() == 143
    # All that TensorFlow wrote while starting has been dropped.
    assert re.fullmatch(r"stopped by SIGTERM; .*\n", stopped.err)
    reached = newest_step(tmp_path)
    assert reached < small["steps"]

    (tmp_path / "checkpoints" / f"step-{reached:09d}.npz").write_bytes(b"PK")
    assert COMMAND.run(flags) == 0
    assert f"Resuming after step {reached - 1}:" in capsys.readouterr().out
    assert_same_run(tmp_path, finished[0])


def test_the_flagfile_of_a_moved_folder_repeats_the_run(finished, tmp_path, capsys):
    moved = shutil.copytree(finished[0], tmp_path / "moved here")
    flags = ["--flagfile", str(moved / "settings.flags")]
    assert COMMAND.run([*flags, f"--out_dir={tmp_path / 'again'}"]) == 0
    assert_same_run(tmp_path / "again", finished[0])
    out, err = capsys.readouterr()
    assert "--steps=300" in out and re.search(r"training: .*\d\d:\d\d<", err)
    error = abs(finished[1].variational.log_z.mean / finished[1].exact.log_z - 1)
    assert re.search(rf"ln Z +{finished[1].variational.log_z} .* {error:.1e} ", out)


def test_the_same_command_reprints_and_another_is_refused(finished, small, as_flags, capsys):
    flags = as_flags(L=3, out_dir=finished[0], **small)
    before = (finished[0] / "result.json").stat().st_mtime_ns
    assert COMMAND.run(flags) == 0
    assert str(finished[1].reweighted.entropy) in capsys.readouterr().out
    assert COMMAND.run([*flags, "--seed=5"]) == 1
    assert "seed is 0 there and 5 here" in capsys.readouterr().err
    assert (finished[0] / "result.json").stat().st_mtime_ns == before


def test_a_run_that_diverges_fails_with_advice(small, as_flags, capsys):
    assert COMMAND.run(as_flags(L=3, progress=False, **small | {"learning_rate": 1e39})) == 2
    assert re.fullmatch(r"failed: .*not finite.*lower learning_rate.*\n", capsys.readouterr().err)


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--beta=0", "beta must be above zero"),
        ("--beta=nan", "beta must be a finite number"),
        ("--beta=hot", "--beta=hot"),
        ("--beta", "Missing value for flag --beta"),
        ("--L=0", "L must be at least 1"),
        ("--stepz=3", "no flag --stepz; did you mean --steps?"),
        ("hopfield", "unexpected argument 'hopfield'"),
        ("--model=sk --net=conv", "conv needs"),
        ("--lattice=square --N=9", "--N does not go with --model=ising"),
        ("--couplings=x.txt --field=1", "--field does not go with --couplings"),
        ("--format=edges", "--format does not go with"),
        ("--couplings=absent.txt", "absent.txt"),
        ("--init_from=absent", "absent is not a run folder"),
        ("--L=5000", "past the limit"),
        ("--L=900 --net=dense", "GB"),
        ("--flagfile=absent", "cannot read flagfile absent"),
    ],
)
def test_bad_flags_get_one_line_and_no_folder(flags, message, tmp_path, capsys):
    assert COMMAND.run([f"--out_dir={tmp_path / 'run'}", *flags.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not any(tmp_path.iterdir())
