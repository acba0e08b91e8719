# SPDX-License-Identifier: GPL-2.0
"""Drives come and go at random below a switch, on a noisy bus, while the others do I/O."""

import collections
import random
import threading
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

from guest import disk, fs
from guest.campaign import NOISE, NOISE_PPM, eventually
from harness.sim import ROOT, Bay, Connector

# So many changes, and then other drives stay.
ROUND = 50
BLOCKS = 512


def verify(name: str, rng: random.Random) -> bool:
    data = rng.randbytes(disk.BLOCK - 5)
    data += zlib.crc32(data).to_bytes(4, "little") + b"."
    try:
        return disk.access(name, rng.randrange(1, BLOCKS), data) == data
    except OSError:
        return False


def await_disk(number: int, serial: str) -> str:
    """Its name, or nothing if the bay does not get ready."""
    state = f"/sys/class/ubm_slot/ubm0-slot{number}/state"
    if eventually(lambda: fs.read(state) == "ready" and bool(disk.find(serial)), 60):
        return disk.find(serial) or ""
    return ""


def stay(number: int, serial: str, seed: str, done: threading.Event) -> dict[str, int]:
    rng, name, results = random.Random(seed), await_disk(number, serial), []
    while not done.wait(0.02):
        results.append(verify(name, rng))
    return {"blocks verified": sum(results), "I/O errors": results.count(False)}


def come_and_go(bay: Bay, number: int, serial: str, seed: str, count: int) -> dict[str, int]:
    """One insertion in three is cut short, at any point of the drive's start."""
    rng, failed = random.Random(seed), 0
    for left in reversed(range(count)):
        bay.pull()
        failed += not eventually(
            lambda: fs.read(f"/sys/class/ubm_slot/ubm0-slot{number}/state") == "empty")
        time.sleep(rng.random() / 10)
        bay.insert()
        if left and rng.random() < 1 / 3:
            time.sleep(rng.random() / 2)
        else:
            failed += not verify(await_disk(number, serial), rng)
    return {"insertions and removals": 2 * count, "drives that did not come or go": failed}


def run(backplane: str, serials: list[str], seed: int, changes: int) -> dict[str, int]:
    rng, wire = random.Random(seed), Connector(fs, f"{ROOT}/{backplane}/connector0")
    totals: collections.Counter[str] = collections.Counter()
    for kind in NOISE:
        wire.fault(kind, ppm=NOISE_PPM)

    while (left := changes - totals["insertions and removals"]) > 0:
        order, done = rng.sample(range(len(serials)), len(serials)), threading.Event()
        with ThreadPoolExecutor(len(serials)) as pool:
            staying = [pool.submit(stay, n, serials[n], f"{seed}/{left}/{n}", done)
                       for n in order[:2]]
            moving = [pool.submit(come_and_go, Bay(fs, f"{ROOT}/{backplane}/bay{n}"), n,
                                  serials[n], f"{seed}/{left}/{n}", -(-min(left, ROUND) // 4))
                      for n in order[2:]]
            try:
                for job in moving:
                    totals.update(job.result())
            finally:
                done.set()
            for job in staying:
                totals.update(job.result())
    wire.set(fault="none")
    return dict(totals)
