import os
import sys

import pytest

import qcframe
from core_samples import command
from qcframe import InputError, Resources
from qcframe.ground import allocation
from qcframe.ground.resources import ProcessLimit


@pytest.fixture(autouse=True)
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {key: value for key, value in os.environ.items() if "QCFRAME" in key})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("_OWN_GROUPS", "_GROUPS", "_FIRST_ENVIRONMENT"):
        monkeypatch.setattr(allocation, name, tmp_path / name)


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/job/step",
            {"job/cpu.max": "250000 100000", "job/memory.max": "1000000000", "job/step/memory.max": "max"},
        ),
        ("0::/unseen", {"cpu.max": "300000 100000", "memory.high": "1000000000"}),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "300000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/job/memory.limit_in_bytes": "1000000000",
            },
        ),
    ],
)
def test_defaults_stay_within_control_groups(own, files):
    assert Resources.choose() == Resources(64, 4 * 10**9)
    allocation._OWN_GROUPS.write_text(own)
    for name, text in files.items():
        (allocation._GROUPS / name).parent.mkdir(parents=True, exist_ok=True)
        (allocation._GROUPS / name).write_text(text)
    assert Resources.choose() == Resources.choose(None, ProcessLimit.parse(None)) == Resources(3, 8 * 10**8)
    assert Resources.choose(8, "2GB") == Resources(8, 2 * 10**9)


@pytest.mark.parametrize("memory", [{"SLURM_MEM_PER_NODE": "1000"}, {"SLURM_MEM_PER_CPU": "250"}])
def test_defaults_stay_within_slurms_grant(memory):
    os.environ.update(SLURM_CPUS_PER_TASK="4", SLURM_CPUS_ON_NODE="16", **memory)
    assert Resources.choose() == Resources(4, 1000 * 2**20 - 2 * 10**8)


def test_one_thread_counts_unless_dask_asked_for_it(monkeypatch):
    monkeypatch.setattr(allocation, "_CHOSEN_AT_IMPORT", False)
    monkeypatch.setitem(sys.modules, "distributed.nanny", sys)
    os.environ["OMP_NUM_THREADS"] = "1"
    assert Resources.choose().threads == 1
    os.environ["MALLOC_TRIM_THRESHOLD_"] = "65536"
    assert Resources.choose().threads == 64
    allocation._FIRST_ENVIRONMENT.write_bytes(b"A=b\0OMP_NUM_THREADS=1\0")
    assert Resources.choose().threads == 1


def test_a_commands_limit_holds_the_interpreter_too():
    left = [Resources.choose(1, ProcessLimit.parse(text)).memory for text in ("1MB", "100MB", "250MB", "1GB")]
    assert left == [10**6, 5 * 10**7, 5 * 10**7, 8 * 10**8]
    with pytest.raises(InputError, match=r"needs 1\.1 GB of memory, but 1 GB is allowed"):
        Resources.choose(1, ProcessLimit.parse("1GB")).require_memory(9e8, "this")
    assert "may take 250 MB" in command("run", "absent.toml", "--memory", "100MB").stderr


def test_a_large_job_is_refused_before_its_provider_works(monkeypatch):
    monkeypatch.delattr(qcframe.Molecule, "nuclear_repulsion")
    chain = {"geometry": "\n".join(f"Ne 0 0 {3 * n}" for n in range(300))}
    with pytest.raises(InputError, match="300 atoms in 1,500 basis functions"):
        qcframe.run({"molecule": chain, "basis": "sto-3g"}, memory="100MB")
