# SPDX-License-Identifier: GPL-2.0
"""Looks at the driver that would take too many round trips from the host."""

import os
import select
import time
from typing import Union

from guest import fs

SIM = "/sys/kernel/config/ubm-sim"
READY = 3


def settled(backplane: str, prefix: str) -> bool:
    """Ready controllers on working buses have been acknowledged, and no drive is starting."""
    for number in range(int(fs.read(f"{SIM}/{backplane}/connectors"))):
        connector = f"{SIM}/{backplane}/connector{number}"
        if fs.read(f"{connector}/cabled") != "1" or fs.read(f"{connector}/wire") != "ok":
            continue
        for line in fs.read(f"{connector}/interfaces").splitlines():
            _, _, state, _, _, _, _, _, pending, _ = line.split()
            if int(state, 0) == READY and int(pending):
                return False
    try:
        states = [fs.read(path) for path in fs.glob(f"/sys/class/ubm_slot/{prefix}-slot*/state")]
    except OSError:
        return False
    return bool(states) and "starting" not in states


def files(top: str) -> list[str]:
    """Its files and links, relative to it, without those of child devices or the driver core."""
    found = []
    for directory, subdirectories, names in os.walk(top):
        for name in list(subdirectories):
            path = f"{directory}/{name}"
            if directory.endswith("/flex_io"):
                names += [f"{name}/{file}" for file in os.listdir(path) if file != "uevent"]
            elif os.path.islink(path):
                names.append(name)
            if name in ("power", "firmware") or os.path.exists(f"{path}/uevent"):
                subdirectories.remove(name)
        found += [os.path.relpath(f"{directory}/{name}", top) for name in names
                  if name not in ("uevent", "subsystem")]
    return sorted(found)


def read_all(pattern: str) -> int:
    """Read every file below the directories that match. Return how many gave a value."""
    count = 0
    for top in fs.glob(pattern):
        for name in files(os.path.realpath(top)):
            try:
                fs.read_bytes(f"{top}/{name}")
                count += 1
            except OSError:
                pass
    return count


_held: dict[str, int] = {}


def hold(*paths: str) -> None:
    """Keep files open, and read, so that poll() reports only what comes after."""
    for path in paths:
        _held[path] = os.open(path, os.O_RDONLY)
        try:
            os.read(_held[path], 4096)
        except OSError:
            pass


def woken() -> list[str]:
    _, _, ready = select.select([], [], list(_held.values()), 0)
    return sorted(path for path, fd in _held.items() if fd in ready)


def let_go() -> list[Union[bytes, int]]:
    """Read the held files once more, and close them. Errors come as numbers."""
    results: list[Union[bytes, int]] = []
    for fd in _held.values():
        try:
            results.append(os.pread(fd, 4096, 0))
        except OSError as error:
            results.append(error.errno)
        os.close(fd)
    _held.clear()
    return results


def write_all(writes: list[tuple[str, str]]) -> None:
    """Back to back"""
    for path, value in writes:
        fs.write(path, value)


def write_paced(path: str, writes: list[tuple[str, int]]) -> None:
    """Each value is followed by a pause in milliseconds."""
    for value, pause in writes:
        fs.write(path, value)
        time.sleep(pause / 1000)


def hammer(writes: list[tuple[str, str]]) -> int:
    """Repeat the writes until a file is gone. Return how many were made."""
    for count in range(100000):
        path, value = writes[count % len(writes)]
        try:
            fs.write(path, value)
        except OSError:
            if not fs.exists(path):
                return count
    raise AssertionError("the files never went away")
