import json

import numpy as np
import pytest

import tfvan
from tfvan.bin import baselines, ground_state, train

# The weather, of three states, decides whether the grass is wet, and that whether one slips.
GARDEN = """BAYES 3  3 2 2  3  1 0  2 0 1  2 1 2
3  0.5 0.3 0.2
6  0.9 0.1  0.6 0.4  0.0 1.0
4  1.0 0.0  0.5 0.5
"""
WET = np.array([0.05, 0.12, 0.2])
MARGINALS = [3, 3, *WET / WET.sum(), 2, 0, 1, 2, 0, 1]


def numbers(path, task):
    first, *others = path.read_text().split()
    assert first == task
    return list(map(float, others))


@pytest.fixture
def flags(tmp_path):
    (tmp_path / "garden.uai").write_text(GARDEN)
    (tmp_path / "garden.uai.evid").write_text("1 2 1")
    return [f"--couplings={tmp_path / 'garden.uai'}", f"--evidence={tmp_path / 'garden.uai.evid'}"]


def test_the_baselines_answer_a_uai_file(flags, tmp_path, capsys):
    out, again = tmp_path / "out", tmp_path / "again"
    assert baselines.COMMAND.run([*flags, "--effort=0.05", f"--out_dir={out}"]) == 0
    assert "fixes 1 of 3 sites" in capsys.readouterr().out
    assert numbers(out / "result.PR", "PR") == pytest.approx([np.log10(WET.sum() / 2)])
    assert numbers(out / "result.MAR", "MAR") == pytest.approx(MARGINALS)
    record = json.loads((out / "result.json").read_text())
    assert record["answers"] == {"result.PR": "exact", "result.MAR": "exact"}

    (tmp_path / "garden.uai.evid").unlink()
    assert (
        baselines.COMMAND.run([f"--flagfile={out / 'settings.flags'}", f"--out_dir={again}"]) == 0
    )
    assert (again / "result.MAR").read_text() == (out / "result.MAR").read_text()
    assert baselines.COMMAND.run(["--L=3", "--effort=0.05", f"--out_dir={out}", "--overwrite"]) == 0
    assert not list(out.glob("result.[PM]*"))


def test_a_network_answers_a_uai_file(flags, tmp_path):
    out = tmp_path / "out"
    quick = ["--steps=20", "--eval_samples=20000", "--coverage_effort=0.05"]
    assert train.COMMAND.run([*flags, *quick, f"--out_dir={out}"]) == 0
    assert numbers(out / "result.PR", "PR") == pytest.approx([np.log10(WET.sum() / 2)], abs=0.01)
    assert numbers(out / "result.MAR", "MAR") == pytest.approx(MARGINALS, abs=0.03)
    assert [p.mean for p in tfvan.load(out).marginals[2].values()] == [0, 1]


def test_an_evidence_file_is_pointed_out_only_if_it_is_not_used(flags, capsys):
    for given, is_noted in ((flags[:1], True), (flags, False)):
        assert baselines.COMMAND.run([*given, "--effort=0.05"]) == 0
        assert ("lies beside it" in capsys.readouterr().out) == is_noted


def test_the_likeliest_configuration_is_listed_by_state(flags, capsys):
    assert ground_state.COMMAND.run([*flags, "--steps=5"]) == 0
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "In state 1 are 1 of 2 sites: 1",
        "In state 2 are 1 of 2 sites: 0",
        "All other sites are in state 0",
    ]


def test_evidence_goes_with_a_built_in_model(tmp_path, capsys):
    (evidence := tmp_path / "up.txt").write_text("4 1\n")
    assert baselines.COMMAND.run(["--L=3", "--effort=0.05", f"--evidence={evidence}"]) == 0
    half = tfvan.baselines.exact(tfvan.systems.square(3), 0.44).log_z - np.log(2)
    assert f"{half:.10g}" in capsys.readouterr().out


@pytest.mark.parametrize("command", [baselines.COMMAND, train.COMMAND])
@pytest.mark.parametrize(
    ("content", "message"),
    [("2 1 0 2 1", "evid: the evidence has probability zero"), ("2 0 2 2 1 1 0", "one sample")],
)
def test_bad_evidence_gets_one_line(flags, tmp_path, capsys, command, content, message):
    (tmp_path / "garden.uai.evid").write_text(content)
    assert command.run(flags) != 0
    assert message in capsys.readouterr().err
