"""Results owe nothing to how the members are shared out."""

import io
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import fluxc
from fluxc import InputError, UnfinishedError
from fluxc.core import _progress
from fluxc.ensemble import _chunks

MEMBERS = {"d": np.linspace(0.5, 2, 600)}


def everything(result):
    groups = result, result.minimum, result.maximum, result.mean, result.trajectories
    names = result.mean
    return np.hstack([g[name].reshape(result.shape[0], -1) for g in groups for name in names])


@pytest.mark.filterwarnings("ignore:.*members failed")
@pytest.mark.parametrize(
    ("model", "members"),
    [
        ("eb96", MEMBERS),
        ("switching", {"a": np.linspace(1, 9, 50), "back": np.arange(50) // 49}),
        ("draining", {"k": np.geomspace(1e-8, 10, 50)}),
        ("smooth", {"q": np.linspace(-1, 0.11, 50), "g": np.linspace(0, 400, 50)}),
    ],
)
def test_threads_and_order_change_no_bit(model, members, request):
    system, options = request.getfixturevalue(model), {"transient": 1, "points": 7}
    expected = everything(system.sweep(members, 10, threads=1, **options))
    for threads in (2, 7):
        order = np.random.default_rng(threads).permutation(len(expected))
        shuffled = {name: values[order] for name, values in members.items()}
        found = everything(system.sweep(shuffled, 10, threads=threads, **options))
        assert found.tobytes() == expected[order].tobytes()


def test_spawned_workers_build_their_own_extension(draining, monkeypatch, tmp_path):
    members = {"k": np.geomspace(1e-3, 10, 300)}
    expected = draining.sweep(members, 2, transient=1, points=3)
    draining = fluxc.compile(draining.model, backend="compiled")
    monkeypatch.setenv("FLUXC_CACHE", str(tmp_path))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        found = draining.sweep(members, 2, transient=1, points=3, executor=pool)
    assert everything(found).tobytes() == everything(expected).tobytes()
    assert any(tmp_path.iterdir())


def test_dask_survives_a_killed_worker(eb96, monkeypatch):
    distributed = pytest.importorskip("distributed")
    members = {"d": np.linspace(0.5, 2, 4000)}
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]
        real_wait = _chunks.wait

        def kill_after_the_first_result(pending, **options):
            finished = real_wait(pending, **options)
            if victims:
                assert finished.not_done
                os.kill(victims.pop(), signal.SIGKILL)
            return finished

        monkeypatch.setattr(_chunks, "wait", kill_after_the_first_result)
        found = eb96.sweep(members, 5000, executor=client)
    assert not victims
    assert found["P"].tobytes() == eb96.sweep(members, 5000)["P"].tobytes()


def test_a_dead_executor_is_reported(eb96):
    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match="not both"):
        eb96.sweep(MEMBERS, 1, executor=pool, threads=2)
    with pytest.raises(UnfinishedError, match="the executor failed"):
        eb96.sweep(MEMBERS, 1, executor=pool)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_every_thread(eb96, threads):
    eb96.sweep(MEMBERS, 1)
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        eb96.sweep(MEMBERS, 1e8, threads=threads)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fluxc")]
    assert sys.float_info.min / 2 > 0  # Subnormal numbers work again.


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_shows_progress(eb96, monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    eb96.sweep(MEMBERS, 10, threads=2)
    assert ("sweep" in screen.getvalue()) == is_terminal
