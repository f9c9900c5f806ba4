import json

import numpy as np
import pytest

from tfvan.bin.baselines import COMMAND


def test_a_chain_from_a_file_and_again_from_the_flagfile(tmp_path, capsys):
    couplings, first, second = tmp_path / "chain.npy", tmp_path / "first", tmp_path / "second"
    np.save(couplings, np.diag([0.5, -0.3, 0.2], 1))
    assert COMMAND.run([f"--couplings={couplings}", "--effort=0.1", f"--out_dir={first}"]) == 0
    methods = json.loads((first / "result.json").read_text())["methods"]
    log_z = np.log(16 * np.cosh([0.5, 0.3, 0.2]).prod())
    assert list(methods) == ["exact", "nmf", "tap", "bethe", "annealing"]
    assert methods["exact"]["log_z"] == pytest.approx(log_z)
    assert methods["bethe"]["log_z"] == pytest.approx(log_z)
    assert f"{log_z:.10g}" in capsys.readouterr().out

    couplings.unlink()
    for folder in (first, second):
        assert COMMAND.run([f"--flagfile={first / 'settings.flags'}", f"--out_dir={folder}"]) == 0
    assert (first / "result.json").read_text() == (second / "result.json").read_text()


def test_a_method_that_does_not_apply_gives_its_reason(capsys):
    assert COMMAND.run(["--model=sk", "--N=40", "--effort=0.1"]) == 0
    assert "exact: no exact method" in capsys.readouterr().out
