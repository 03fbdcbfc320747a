import operator
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from modelspec import InputError, UnfinishedError, audit_file
from modelspec.language import positive
from modelspec.scaling._deadline import latest_within

# The second is one long call into C, which nothing but the end of its process can stop.
endless = partial(map, operator.call, [os.getpid, partial(sum, range(10**15))])


def one_result_and_then(*call):
    """Of importable parts alone, since the work may have to reach a new interpreter."""
    return partial(map, operator.call, [int, partial(*call)])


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
    with pytest.raises(InputError, match="must be positive"):
        latest_within(60, one_result_and_then(positive, -1, "the limit"))
    with pytest.raises(RuntimeError, match="KeyError"):
        latest_within(60, one_result_and_then(operator.getitem, {}, "x"))
    with pytest.raises(UnfinishedError, match="was stopped"):
        latest_within(60, one_result_and_then(os._exit, 1))
