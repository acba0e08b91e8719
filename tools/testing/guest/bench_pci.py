# SPDX-License-Identifier: GPL-2.0
"""The benchmark's measurements of mapped bays: eight of 24, the others full of SAS drives."""

import re
import statistics
import time
from typing import Any

from guest import driver, fs
from guest.bench import BAYS, FULL, TRACING, U3, backplane, bytes_to_uevent, quiet, slot
from guest.campaign import eventually
from harness.sim import Backplane

MAPPED = (0, 3, 7, 11, 14, 17, 20, 23)
PCIE_WAITS_MS = 200
DESCRIPTOR, INITIATE = 0x40, 1


def await_devices(bays: tuple[int, ...], present: bool) -> None:
    assert eventually(lambda: all(fs.exists(f"{slot(n)}/pci_device") == present for n in bays))


def insert(sim: Backplane, bays: tuple[int, ...]) -> tuple[float, float]:
    """Milliseconds until the last scan begins, and how many of them are the controller's."""
    for bay in bays:
        sim.bay(bay).pull()
    await_devices(bays, False)
    quiet(sim)
    sim.connector().clear()
    fs.write(f"{TRACING}/trace", "")
    driver.write_all([(f"{sim.bay(bay).path}/drive", U3) for bay in bays])
    time.sleep(1)
    await_devices(bays, True)

    scans = re.findall(r" ([\d.]+): scan:", fs.read(f"{TRACING}/trace"))
    assert len(scans) == len(bays), scans
    first = sim.status()[bays[0]]
    asked = min(t.ns for t in sim.connector().log()
                if t.command == DESCRIPTOR and t.read is None and t.written[1] >> 6 == INITIATE)
    return float(scans[-1]) * 1e3 - first.inserted_ns / 1e6, (first.released_ns - asked) / 1e6


def run(ports: list[str]) -> dict[str, Any]:
    fs.write(f"{TRACING}/trace_clock", "mono")
    fs.write(f"{TRACING}/kprobe_events", "p:scan pci_scan_slot")
    fs.write(f"{TRACING}/events/kprobes/scan/enable", 1)

    with backplane({**FULL, **dict.fromkeys(MAPPED, U3)}) as sim:
        for bay, port in zip(MAPPED, ports):
            sim.bay(bay).set(pci_port=port)
            fs.write(f"{slot(bay)}/pci_port", port)
        pulled = []
        for bay in (0, 11, BAYS - 1):
            await_devices(MAPPED, True)
            time.sleep(2.2)
            pulled.append(bytes_to_uevent(sim, bay, "empty"))
            sim.bay(bay).insert(U3)
        await_devices(MAPPED, True)

        sim.set(bus_khz=100)
        ones = [insert(sim, (bay,)) for bay in 2 * MAPPED]
        eights = [insert(sim, MAPPED)[0] for _ in range(7)]
    delays = [total - PCIE_WAITS_MS - controller for total, controller in ones]
    return {"pulled": pulled, "delay": statistics.median(delays), "delay worst": max(delays),
            "one": statistics.median(total for total, _ in ones),
            "eight": statistics.median(eights)}
