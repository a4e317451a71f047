"""Stops one thread of a node that the test has started, as a debugger would."""

import contextlib
import ctypes
import os
import time
from pathlib import Path

import pytest

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_FOR_ANY_THREAD = 0x40000000
# Where the kernel has a thread that is waiting for work, and so holds none of the process's locks.
IDLE = ("ep_poll", "epoll_wait", "futex")


def ptrace(request, thread):
    call = ctypes.CDLL(None, use_errno=True).ptrace
    return call(ctypes.c_long(request), ctypes.c_long(thread), None, None) == 0


def stop_while_idle(thread):
    """False if it was found running, or had run by the time that it stopped."""
    folder = Path(f"/proc/{thread}/task/{thread}")
    before = (folder / "syscall").read_text()
    if not any(name in (folder / "wchan").read_text() for name in IDLE):
        return False
    if not ptrace(PTRACE_SEIZE, thread):
        pytest.skip("this system lets no process trace its children")
    ptrace(PTRACE_INTERRUPT, thread)
    os.waitpid(thread, WAIT_FOR_ANY_THREAD)
    if (folder / "syscall").read_text() == before:
        return True
    ptrace(PTRACE_DETACH, thread)
    return False


@contextlib.contextmanager
def frozen(thread):
    deadline = time.monotonic() + 60
    while not stop_while_idle(thread):
        assert time.monotonic() < deadline, "the thread never rested"
        time.sleep(0.005)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH, thread)
