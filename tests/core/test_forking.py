import os
import sys
import time

import pytest

from wcfq.core.errors import InputError
from wcfq.core.forking import map_on_cores, sharing_cores

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def square_and_process(number):
    time.sleep(0.001)
    return number**2, os.getpid()


def test_a_library_call_never_forks():
    assert {pid for _, pid in map_on_cores(square_and_process, range(5))} == {os.getpid()}


def test_results_come_in_order_from_two_processes(tmp_path):
    parent = os.getpid()

    def wait_for_the_copy(number):
        if os.getpid() != parent:
            (tmp_path / "started").touch()
        deadline = time.monotonic() + 30
        while not (tmp_path / "started").exists() and time.monotonic() < deadline:
            time.sleep(0.001)
        return square_and_process(number)

    with sharing_cores(2):
        squares, pids = zip(*map_on_cores(wait_for_the_copy, range(200)), strict=True)
    assert squares == tuple(k**2 for k in range(200))
    [copy] = set(pids) - {parent}
    with pytest.raises(ChildProcessError):
        os.waitpid(copy, os.WNOHANG)


def test_the_work_of_a_copy_that_dies_is_done_again():
    parent = os.getpid()

    def die_in_a_copy(number):
        if os.getpid() != parent:
            os._exit(1)
        return square_and_process(number)[0]

    with sharing_cores(2):
        assert map_on_cores(die_in_a_copy, range(50)) == [k**2 for k in range(50)]


def test_an_error_in_any_process_reaches_the_caller():
    def refuse_one(number):
        if number == 1:
            raise InputError("not this one")
        time.sleep(0.05)

    with sharing_cores(2), pytest.raises(InputError, match="not this one"):
        map_on_cores(refuse_one, range(2))


def test_no_items_give_no_results():
    with sharing_cores(2):
        assert map_on_cores(abs, []) == []
