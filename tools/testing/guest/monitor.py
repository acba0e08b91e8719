# SPDX-License-Identifier: GPL-2.0
"""The kernel's log and uevents."""

import errno
import os
import socket
import threading
import time

from guest import fs

NETLINK_KOBJECT_UEVENT = 15
SO_RCVBUFFORCE = 33

_kmsg = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
uevent_socket = socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT)
uevent_socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20)
uevent_socket.setblocking(False)
uevent_socket.bind((0, 1))
_events: list[dict[str, str]] = []
_lock = threading.Lock()


def log() -> list[tuple[int, str]]:
    """Level and text of the log records since the last call."""
    records: list[tuple[int, str]] = []
    while True:
        try:
            record = os.read(_kmsg, 8192).decode(errors="backslashreplace")
        except BlockingIOError:
            return records
        except BrokenPipeError:
            records.append((0, "BUG: the kernel log overflowed"))
            continue
        head, _, text = record.partition(";")
        records.append((int(head.split(",")[0]) & 7, text.split("\n")[0]))


def uevents(clear: bool = False) -> list[dict[str, str]]:
    """Uevents since they were last cleared, except the LEDs' many."""
    with _lock:
        while True:
            try:
                data = uevent_socket.recv(8192)
            except BlockingIOError:
                break
            except OSError as error:
                # One was lost: an overflow, or an allocation that a test made fail
                if error.errno != errno.ENOBUFS or not clear:
                    raise
                continue
            if b"\0SUBSYSTEM=leds\0" not in data:
                fields = data.decode(errors="backslashreplace").split("\0")
                _events.append(dict(f.split("=", 1) for f in fields if "=" in f))
        events = list(_events)
        if clear:
            _events.clear()
        return events


def uevents_when_idle(clear: bool = False) -> list[dict[str, str]]:
    """A file changes before its uevent is sent, so let whoever is running finish first."""
    for _ in range(100):
        if fs.read("/proc/loadavg").split()[3].startswith("1/"):
            break
        time.sleep(0.002)
    return uevents(clear)


def outrank_the_kernel() -> None:
    """The caller preempts every worker; what it starts does not."""
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(60))


def now() -> int:
    """The guest's CLOCK_MONOTONIC, in nanoseconds."""
    return time.monotonic_ns()
