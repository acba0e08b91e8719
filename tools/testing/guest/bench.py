# SPDX-License-Identifier: GPL-2.0
"""The benchmark's measurements. Bytes are the simulator's count, address bytes included."""

import contextlib
import select
import statistics
import time
from typing import Any, Callable, Iterator, Mapping

from guest import baseline, driver, fs, monitor
from guest.campaign import eventually
from harness.sim import LEDS, Backplane, firmware_image

BAYS = 24
U3, SAS = "u3-pcie", "sas-sata"
FULL = dict.fromkeys(range(BAYS), SAS)
POSITIONS = (0, 11, 23)
TRACING = "/sys/kernel/tracing"


def slot(bay: int) -> str:
    return f"/sys/class/ubm_slot/ubm0-slot{bay}"


def led(bay: int, function: str = "locate") -> str:
    return f"/sys/class/leds/ubm0-slot{bay}::{function}"


def quiet(sim: Backplane, seconds: float = 0.4) -> int:
    """Wait for silence on the wire, and return the bytes so far."""
    wire, last = sim.connector(), -1
    while (size := wire.number("bytes")) != last:
        last = size
        time.sleep(seconds)
    return size


@contextlib.contextmanager
def backplane(drives: Mapping[int, str], **settings: Any) -> Iterator[Backplane]:
    sim = Backplane(fs, "bench", drives, **{"bays": BAYS, **settings}).start()
    try:
        if settings.get("client", 1):
            assert eventually(lambda: driver.settled(sim.name, "ubm0") and fs.exists(slot(23)))
            time.sleep(1)
        yield sim
    finally:
        violations = sim.violations
        sim.destroy()
        assert not violations, violations


@contextlib.contextmanager
def plain_client(drives: Mapping[int, str],
                 **settings: Any) -> Iterator[tuple[Backplane, baseline.Client]]:
    with backplane(drives, client=0, **settings) as sim:
        client = baseline.Client(sim.connector().bus, BAYS)
        try:
            client.service()
            sim.connector().clear()
            yield sim, client
        finally:
            client.close()


def await_plugs(count: int = 1) -> int:
    """When the last of so many insert or remove uevents reached us."""
    for _ in range(100000):
        assert select.select([monitor.uevent_socket], [], [], 30)[0]
        data = monitor.uevent_socket.recv(8192)
        count -= b"UBM_EVENT=insert" in data or b"UBM_EVENT=remove" in data
        if not count:
            break
    return monitor.now()


def bytes_to_uevent(sim: Backplane, bay: int, drive: str) -> int:
    """On a bus so slow that no further transfer can have ended by the time we hear."""
    wire = sim.connector()
    quiet(sim)
    wire.clear()
    sim.set(bus_khz=1)
    monitor.uevents(clear=True)
    sim.bay(bay).insert(drive)
    heard = await_plugs()
    sim.set(bus_khz=0)
    sizes = [(t.ns, 1 + len(t.written) + (1 + len(t.read) if t.read else 0)) for t in wire.log()]
    return sum(size for start, size in sizes if start + size * 9 * 10**6 <= heard)


def events() -> dict[str, list[int]]:
    result: dict[str, list[int]] = {key: [] for key in ("insert", "lit", "off", "other", "plain")}
    with backplane(FULL) as sim:
        for bay in POSITIONS:
            result["other"].append(bytes_to_uevent(sim, bay, "empty"))
            result["insert"].append(bytes_to_uevent(sim, bay, SAS))
        for bay in POSITIONS:
            for key, file, on, off in (("lit", f"{led(bay)}/brightness", "1", "0"),
                                       ("off", f"{slot(bay)}/power_status", "off", "on")):
                fs.write(file, on)
                result[key].append(bytes_to_uevent(sim, bay, "empty"))
                fs.write(file, off)
                sim.bay(bay).insert(SAS)
                time.sleep(2.2)
    with plain_client(FULL) as (sim, client):
        for bay in POSITIONS:
            sim.connector().clear()
            sim.bay(bay).pull()
            client.service(lambda: result["plain"].append(sim.connector().number("bytes")))
    return result


def cost(sim: Backplane, action: Callable[[], object]) -> int:
    """The least of three, as a health check may fall into one."""
    sizes = []
    for _ in range(3):
        before = quiet(sim)
        action()
        sizes.append(quiet(sim) - before)
    return min(sizes)


def leds(version: int) -> dict[str, int]:
    def toggle(*functions: str) -> None:
        value = "0" if fs.read(f"{led(5, functions[0])}/brightness") == "1" else "1"
        driver.write_all([(f"{led(5, function)}/brightness", value) for function in functions])

    with backplane(FULL, spec_version=version, bus_khz=100) as sim:
        return {"burst": cost(sim, lambda: toggle(*LEDS)), "one": cost(sim, lambda: toggle("ok"))}


def plain_leds() -> dict[str, int]:
    with plain_client(FULL) as (sim, client):
        def light_all() -> None:
            for bit in LEDS.values():
                client.light(5, bit)

        return {"one": cost(sim, lambda: client.light(5, LEDS["ok"])),
                "burst": cost(sim, light_all)}


def idle() -> dict[str, float]:
    with backplane(FULL) as sim:
        before = quiet(sim)
        time.sleep(30)
        checks = (sim.connector().number("bytes") - before) / 3
    with backplane(FULL, interrupt="none") as sim:
        wire = sim.connector()
        wire.clear()
        time.sleep(3)
        fs.write(f"/sys/class/ubm_controller/{wire.bus}-0040/poll_interval_ms", 3600000)
        before = quiet(sim)
        poll = before / sum(t.command == 0 for t in wire.log())
        for pattern in ("/sys/class/ubm_slot/*", "/sys/class/leds/ubm*"):
            driver.read_all(pattern)
        return {"interrupt": checks, "poll": poll, "reading": quiet(sim) - before}


def cold_start() -> dict[str, float]:
    held, times, sizes = dict.fromkeys(range(BAYS), U3), [], []
    for _ in range(5):
        with backplane(held, client=1, bus_khz=100) as sim:
            wire = sim.connector()
            fs.write("/sys/bus/i2c/drivers/ubm/unbind", f"{wire.bus}-0057")
            sim.controller().set(reset="cold")
            time.sleep(0.3)
            wire.clear()
            start = monitor.now()
            fs.write("/sys/bus/i2c/drivers/ubm/bind", f"{wire.bus}-0057")
            time.sleep(2)
            assert eventually(lambda: all(bay.running for bay in sim.status().values()))
            times.append((max(bay.released_ns for bay in sim.status().values()) - start) / 1e9)
            sizes.append(wire.number("first_release_bytes"))
    with plain_client(held, bus_khz=100) as (sim, client):
        start = monitor.now()
        for bay in range(BAYS):
            client.release(bay)
        plain = (sim.status()[BAYS - 1].released_ns - start) / 1e9
    return {"seconds": statistics.median(times), "bytes": max(sizes), "plain": plain}


def latency() -> dict[str, float]:
    """Milliseconds from insertion to uevent: median and worst of 40."""
    def measure(sim: Backplane) -> list[float]:
        times = []
        for round_ in range(40):
            time.sleep(0.15 + 0.007 * (round_ % 10))
            monitor.uevents(clear=True)
            sim.bay(BAYS - 1).insert(SAS)
            times.append((await_plugs() - sim.bay(BAYS - 1).number("inserted_ns")) / 1e6)
            time.sleep(0.1)
            sim.bay(BAYS - 1).pull()
            await_plugs()
        return times

    with backplane({**FULL, BAYS - 1: "empty"}, bus_khz=100) as sim:
        calm = measure(sim)
        for bay in range(BAYS):
            fs.write(f"{led(bay)}/trigger", "timer")
        busy = measure(sim)
    return {"idle": statistics.median(calm), "idle worst": max(calm),
            "blinking": statistics.median(busy), "blinking worst": max(busy)}


def update(limit: int) -> dict[str, int]:
    """16 KiB in rows of 512. Needed: each subcommand once, with its status and its own status."""
    size, row = 16384, 512
    chunks = -(-row // min(252, (limit or 999) - 7))
    needed = size // row * ((7 + 6 + 11) + row + chunks * (8 + 6 + 10) + (7 + 6 + 12))
    needed += (10 + 8 + 6) + 13 + 2 * (6 + 6 + 10) + (7 + 6) + 6 + 19

    with backplane({}, byte_limit=limit, habits="sector-256") as sim:
        upload = f"/sys/class/firmware/ubm-{sim.connector().bus}-0040"
        before = quiet(sim)
        for file, value in (("loading", b"1"), ("data", firmware_image(size)), ("loading", b"0")):
            fs.write(f"{upload}/{file}", value)
        assert eventually(lambda: fs.read(f"{upload}/status") == "idle")
        assert not fs.read(f"{upload}/error")
        return {"used": quiet(sim) - before, "needed": needed}


def kernel_kib() -> int:
    fs.write("/proc/sys/vm/drop_caches", 2)
    time.sleep(1)
    info = dict(line.split(":") for line in fs.read("/proc/meminfo").splitlines())
    return sum(int(info[key].split()[0]) for key in ("Slab", "Percpu", "VmallocUsed"))


@contextlib.contextmanager
def unloaded(count: int) -> Iterator[list[Backplane]]:
    fs.run("rmmod ubm")
    sims = [Backplane(fs, f"scale{n}", bays=BAYS, label=f"box{n}").start() for n in range(count)]
    try:
        yield sims
    finally:
        for sim in sims:
            sim.destroy()


def load(count: int) -> float:
    """Seconds from modprobe to the last enclosure"""
    start = time.monotonic()
    fs.run("modprobe ubm")
    for number in range(count):
        while not fs.exists(f"/sys/class/enclosure/box{number}/box{number}-slot{BAYS - 1}"):
            assert time.monotonic() < start + 600
            time.sleep(0.05)
    return time.monotonic() - start


def name_search(count: int) -> float:
    """The share of the load's timer ticks that fall in the LED class's search for a free name"""
    trigger = f"{TRACING}/events/irq_vectors/local_timer_entry/trigger"
    with unloaded(count):
        fs.write(f"{TRACING}/buffer_size_kb", 8192)
        fs.write(f"{TRACING}/trace", "")
        fs.write(trigger, "stacktrace")
        load(count)
        fs.write(trigger, "!stacktrace")
    busy = [stack for stack in fs.read(f"{TRACING}/trace").split("<stack trace>")[1:]
            if "do_idle" not in stack]
    return sum("class_find_device" in stack and "led_classdev_register" in stack
               for stack in busy) / len(busy)


def scale(count: int) -> dict[str, float]:
    """Load the driver; then make one insertion on every bus at once, at 10 kHz."""
    with unloaded(count) as sims:
        monitor.uevents(clear=True)
        before = kernel_kib()
        seconds = load(count)
        time.sleep(3)
        monitor.uevents(clear=True)
        kib = kernel_kib() - before

        for sim in sims:
            sim.set(bus_khz=10)
        start_ns = monitor.now()
        for sim in sims:
            sim.bay(BAYS - 1).insert(SAS)
        sweep = (await_plugs(count) - start_ns) / 1e9
    return {"load": seconds, "search": name_search(count), "KiB": kib / count / BAYS,
            "sweep": sweep}
