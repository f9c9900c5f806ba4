"""Finding the other worker processes, from TF_CONFIG or Slurm."""

import json
import os

import tensorflow as tf

from tfvan.errors import InputError


class _Slurm(tf.distribute.cluster_resolver.SlurmClusterResolver):
    def tasks_by_host(self) -> dict[str, int]:
        return self._resolve_task_configuration()


def find_workers() -> tuple[dict[str, list[str]], str, int] | None:
    """Addresses by job, with this process's job and index; None if it was started alone."""
    if os.environ.get("TF_CONFIG", "").strip() not in ("", "{}"):
        return _from_tf_config(os.environ["TF_CONFIG"])
    if os.environ.get("SLURM_STEP_NUM_TASKS", "1") != "1":
        return _from_slurm()
    return None


def _from_tf_config(text: str) -> tuple[dict[str, list[str]], str, int]:
    try:
        config = json.loads(text)
        jobs, job, index = config["cluster"], config["task"]["type"], int(config["task"]["index"])
        addresses = [address for listed in jobs.values() for address in listed]
        valid = (
            set(jobs) <= {"chief", "worker"}
            and len(jobs.get("chief", ())) <= 1
            and 0 <= index < len(jobs[job])
            and len(set(addresses)) == len(addresses)
            and all(0 < int(address.rsplit(":", 1)[1]) < 65536 for address in addresses)
        )
    except (ValueError, LookupError, TypeError, AttributeError):
        valid = False
    if not valid:
        raise InputError(
            'TF_CONFIG must look like {"cluster": {"worker": ["HOST:PORT", "HOST:PORT"]}, '
            '"task": {"type": "worker", "index": 0}}, with distinct addresses and a listed index'
        )
    return jobs, job, index


def _from_slurm() -> tuple[dict[str, list[str]], str, int]:
    # TensorFlow's own addresses fail without GPUs, and put node10 before node9, against the ranks.
    try:
        tasks = _Slurm(gpus_per_node=0, gpus_per_task=0).tasks_by_host()
        rank = int(os.environ["SLURM_PROCID"])
        # Jobs that share a node get different ports, below the range that Linux hands out.
        port = 20_000 + int(os.environ.get("SLURM_JOB_ID", "0")) % 750 * 16
    except (RuntimeError, ValueError, KeyError) as error:
        raise InputError(f"cannot read Slurm's variables: {error}") from error
    addresses = [f"{host}:{port + i}" for host, count in tasks.items() for i in range(count)]
    return {"worker": addresses}, "worker", rank
