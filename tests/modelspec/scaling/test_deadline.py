import operator
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from modelspec import InputError, UnfinishedError, audit_file
from modelspec.scaling._deadline import latest_within

# The second is one long call into C, which nothing but the end of its process can stop.
endless = partial(map, operator.call, [os.getpid, partial(sum, range(10**15))])


def failing(error):
    yield 1
    raise error


def dying():
    yield 1
    os._exit(1)


def on_a_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


@pytest.mark.parametrize("is_threaded", [False, True])
def test_work_is_stopped_and_leaves_nothing_behind(is_threaded):
    threads = threading.active_count()
    is_spawned = is_threaded or threads > 1
    call = partial(latest_within, 5 if is_spawned else 0.5, endless)
    worker = on_a_thread(call) if is_threaded else call()
    assert worker != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
    assert threading.active_count() == threads


def test_an_audit_works_off_the_main_thread():
    path = Path(__file__).parents[3] / "examples/audits/pendulum.audit"
    assert on_a_thread(audit_file, path).consistent


def test_errors_reach_the_caller():
    with pytest.raises(InputError, match="a remedy"):
        latest_within(60, partial(failing, InputError("a remedy")))
    with pytest.raises(RuntimeError, match="KeyError"):
        latest_within(60, partial(failing, KeyError("x")))
    with pytest.raises(UnfinishedError, match="was stopped"):
        latest_within(60, dying)
