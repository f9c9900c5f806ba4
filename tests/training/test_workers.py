import json

import pytest

from tfvan import InputError
from tfvan.training.workers import find_workers

ADDRESSES = ["127.0.0.1:2001", "127.0.0.1:2002"]


def config(cluster, job="worker", index=0):
    return json.dumps({"cluster": cluster, "task": {"type": job, "index": index}})


def test_a_process_on_its_own_has_no_workers(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "1")
    assert find_workers() is None


def test_tf_config(monkeypatch):
    monkeypatch.setenv("TF_CONFIG", config({"worker": ADDRESSES}, index=1))
    assert find_workers() == ({"worker": ADDRESSES}, "worker", 1)


@pytest.mark.parametrize(
    "text",
    [
        "{not json",
        "[]",
        config({"worker": ADDRESSES}, index=2),
        config({"worker": ADDRESSES}, job="chief"),
        config({"worker": ["127.0.0.1"]}),
        config({"worker": ADDRESSES[:1] * 2}),
        config({"worker": ADDRESSES[:1], "ps": ADDRESSES[1:]}),
    ],
)
def test_a_bad_tf_config_is_refused(monkeypatch, text):
    monkeypatch.setenv("TF_CONFIG", text)
    with pytest.raises(InputError, match="TF_CONFIG must look like"):
        find_workers()


def test_slurm_ranks_follow_the_node_list(monkeypatch):
    variables = {
        "JOB_ID": "2",
        "PROCID": "2",
        "STEP_NUM_TASKS": "3",
        "STEP_NODELIST": "node[9-10]",
        "STEP_TASKS_PER_NODE": "2,1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    addresses = ["node9:20032", "node9:20033", "node10:20032"]
    assert find_workers() == ({"worker": addresses}, "worker", 2)
    monkeypatch.delenv("SLURM_STEP_NODELIST")
    with pytest.raises(InputError, match="SLURM_STEP_NODELIST"):
        find_workers()
