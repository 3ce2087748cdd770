import os
import signal
import threading
import time

import pytest
from threadpoolctl import threadpool_info

from qcframe import InputError, Resources


def test_threads_follow_the_argument_then_the_environment_then_the_cpus(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 4, 5}, raising=False)
    for value, expected in [("7", 7), ("6,2", 6), ("", 3), ("0", 3), ("many", 3)]:
        monkeypatch.setenv("OMP_NUM_THREADS", value)
        assert (Resources.choose().threads, Resources.choose(5).threads) == (expected, 5)


@pytest.mark.parametrize(("text", "size"), [("4GB", 4e9), ("500 mb", 5e8), ("1.5GiB", 1.5 * 2**30), ("2g", 2e9)])
def test_memory_spellings(text, size):
    assert Resources.choose(memory=text).memory == size


@pytest.mark.parametrize("choice", [{"memory": "4000"}, {"memory": "-1GB"}, {"memory": "lots"}, {"threads": 0}])
def test_bad_resources_are_refused(choice):
    with pytest.raises(InputError):
        Resources.choose(**choice)


def test_map_keeps_order_and_holds_blas_to_one_thread():
    together = threading.Barrier(2, timeout=60)

    def task(item, worker):
        together.wait()
        return item, worker, {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    items, workers, blas = zip(*Resources.choose(2).map(task, range(4)), strict=True)
    assert (items, set(workers), set.union(*blas) - {1}) == ((0, 1, 2, 3), {0, 1}, set())


def test_an_interrupt_stops_the_remaining_items():
    started = []

    def task(item, _):
        started.append(item)
        if item == 2:
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        Resources.choose(2).map(task, range(5000))
    assert len(started) < 5000
