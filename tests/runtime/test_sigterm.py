"""SIGTERM does what the process has asked for, even while METIS orders."""

import signal

import pytest
from processes import finish, on_linux, start

ORDER_UNTIL_SIGTERM = """
import os, signal, sys, threading, time
import numpy as np, scipy.sparse as sp
from hipm.linalg import _cholmod

side, in_thread, handled = map(int, sys.argv[1:])
grid = sp.csc_array(sp.diags_array([1.0] * 3, offsets=[0, -1, -side], shape=(side**2,) * 2))
heard = []
if handled:
    signal.signal(signal.SIGTERM, lambda *_: heard.append(True))

def order():
    deadline = time.monotonic() + 20
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGTERM)).start()
    while not heard and time.monotonic() < deadline:
        assert _cholmod.order(grid.indptr, grid.indices, True, 10.0) is not None

if in_thread:
    (thread := threading.Thread(target=order)).start()
    while thread.is_alive():
        thread.join(0.01)
else:
    order()
for _ in range(2):  # METIS would put back a handler that acts only once
    signal.raise_signal(signal.SIGTERM)
print(len(heard))
"""


@on_linux
@pytest.mark.parametrize(
    ("side", "in_thread"), [(200, 0), (200, 1), (250, 0)], ids=["main", "worker", "long"]
)
def test_the_callers_handler_runs(side, in_thread):
    done = finish(start("-c", ORDER_UNTIL_SIGTERM, side, in_thread, 1))
    assert (done.returncode, done.stdout, done.stderr) == (0, "3\n", "")


@on_linux
def test_without_a_handler_the_process_ends():
    done = finish(start("-c", ORDER_UNTIL_SIGTERM.partition("for _ in")[0], 200, 1, 0))
    assert done.returncode == -signal.SIGTERM
