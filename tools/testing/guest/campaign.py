# SPDX-License-Identifier: GPL-2.0
"""Random operations from several writers on a faulty bus, against the simulator's record.

The seed fixes what each writer and the bus do; how they interleave is up to the scheduler.

In the first half of a round the driver releases the drives and has an interrupt. Then, on a
sound bus, it shares the bus with a BIOS's proxy, and the host resets. For the second half
a BIOS has set automatic release and legacy mode, and at some point switches the masks off.
"""

import random
import threading
import time
from typing import Callable, NamedTuple

from guest import driver, fs, monitor, proxy
from harness.sim import LEDS, Backplane

BAYS = 8
# These hold running drives, and get nothing but LED writes.
UNTOUCHED = {0: "u3-pcie", 1: "sas-sata"}
WRITERS = 4
NOISE = ("flip-write", "flip-read", "nack", "nack-after", "timeout", "arbitration", "short")
NOISE_PPM = 3000
HABITS = ("count-both-bytes refusal-ee status-overwritten index-lost fails-during-reset "
          "masks-off checksums-off late-count ses-no-echo ses-raw-echo")
BIOS_FEATURES = 0x00BF
BIOS_FEATURES_WITHOUT_MASKS = 0x0087


class HostResets(NamedTuple):
    hidden: bool  # by the controller
    told: bool  # by a GPIO

    @property
    def amid_faults(self) -> bool:
        """Otherwise a fault can hide a reset for good, or make it look like a swap."""
        return self.told and not self.hidden


# One for each seed, in turn. From a hidden reset that it is not told of, no driver recovers.
HOST_RESETS = [HostResets(hidden=False, told=True), HostResets(hidden=True, told=True),
               HostResets(hidden=False, told=False)]


def eventually(probe: Callable[[], bool], timeout: float = 30) -> bool:
    deadline = time.monotonic() + timeout
    while not probe():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


class Bay:
    """What has been asked of a bay, and what it has been seen to do."""

    def __init__(self, sim: Backplane, number: int) -> None:
        self.number = number
        self.sim = sim.bay(number)
        self.path = f"/sys/class/ubm_slot/ubm0-slot{number}"
        self.lock = threading.Lock()
        self.led_locks = {name: threading.Lock() for name in LEDS}
        self.leds: set[str] = set()
        self.drive = self.shown = UNTOUCHED.get(number, "empty")
        self.lasting = 0
        self.missed = 0
        self.switched_off = 0
        self.refused = 0
        self.wrong_leds = False

    def light(self, name: str, on: bool) -> None:
        with self.led_locks[name]:
            fs.write(f"{self.path}/ubm0-slot{self.number}::{name}/brightness", int(on))
            (self.leds.add if on else self.leds.discard)(name)

    def plug(self, drive: str, lasts: bool) -> None:
        with self.lock:
            self.drive = drive if self.drive == "empty" else "empty"
            self.sim.insert(self.drive)
            if lasts:
                self.await_drive()

    def await_drive(self) -> None:
        if not eventually(lambda: fs.read(f"{self.path}/drive_type") == self.drive):
            self.missed += 1
        self.lasting += self.shown != self.drive
        self.shown = self.drive

    def power(self, on: bool) -> bool:
        """Only what happens to the drive during a request to switch it off is asked for."""
        with self.lock:
            before = self.sim.number("disturbed")
            try:
                fs.write(f"{self.path}/power_status", "on" if on else "off")
                done = True
            except OSError:
                done = False
                self.refused += 1
            if not on:
                self.switched_off += self.sim.number("disturbed") - before
            if done and self.sim.number("powered") != on:
                self.missed += 1
            return done

    def is_right(self) -> bool:
        state = "empty" if self.drive == "empty" else \
            "ready" if self.sim.number("powered") else "off"
        return fs.read(f"{self.path}/state") == state and self.sim.running == (state == "ready")

    def judge_events(self, events: list[dict[str, str]]) -> int:
        """Count the missed ones, and return the invented ones."""
        plugs = [e["UBM_EVENT"] for e in events if e.get("UBM_SLOT") == str(self.number)
                 and e.get("UBM_EVENT") in ("insert", "remove")]
        real = self.sim.number("insertions") + self.sim.number("removals")
        real -= self.number in UNTOUCHED
        self.missed += max(0, self.lasting - len(plugs))
        return max(0, len(plugs) - real) + sum(a == b for a, b in zip(plugs, plugs[1:]))


class Host:
    """The processor that drives HFC PERST#"""

    def __init__(self, sim: Backplane, resets: HostResets) -> None:
        self.wire = sim.connector()
        self.resets = resets
        self.ctrl = f"/sys/class/ubm_controller/{self.wire.bus}-0040"
        self.lock = threading.Lock()
        self.count = 0

    def drive(self, level: int, word: str) -> None:
        self.wire.set(perst_level=level)
        # A real reset lasts long enough for an interrupt's handler to see it.
        if self.resets.told:
            assert eventually(lambda: fs.read(f"{self.ctrl}/host_perst") == word), word

    def reset(self, seconds: float) -> None:
        with self.lock:
            self.drive(0, "asserted")
            time.sleep(seconds)
            self.drive(1, "released")
            self.count += 1


def upset(sim: Backplane, rng: random.Random) -> None:
    wire, kind = sim.connector(), rng.randrange(5)
    if kind == 0:
        wire.set(wire=rng.choice(["stuck", "jammed"]))
    elif kind == 1:
        wire.set(wire="dead")
        time.sleep(rng.random() / 4)
        wire.set(wire="ok")
    elif kind == 2:
        sim.controller().set(busy_ms=rng.randrange(1, 60))
    elif kind == 3:
        sim.controller().set(mismatches=rng.randrange(1, 4))
    else:
        wire.set(foreign_index=rng.randrange(BAYS))


def write(sim: Backplane, host: Host, bays: list[Bay], seed: str, count: int) -> None:
    rng = random.Random(seed)
    for _ in range(count):
        choice, bay = rng.random(), rng.choice(bays[len(UNTOUCHED):])
        if choice < 0.49:
            rng.choice(bays).light(rng.choice(list(LEDS)), rng.random() < 0.5)
        elif choice < 0.77:
            bay.plug(rng.choice(["u3-pcie", "u3-pcie", "sas-sata"]), rng.random() < 0.6)
        elif choice < 0.97:
            bay.power(rng.random() < 0.6)
        elif choice < 0.99:
            upset(sim, rng)
        elif host.resets.amid_faults:
            host.reset(rng.random() / 5)


def write_amid_faults(sim: Backplane, host: Host, bays: list[Bay], seed: str, each: int,
                      meanwhile: Callable[[], None] = lambda: None) -> None:
    wire = sim.connector()
    for kind in NOISE:
        wire.fault(kind, ppm=NOISE_PPM)

    failures: list[threading.ExceptHookArgs] = []
    threading.excepthook = failures.append
    writers = [threading.Thread(target=write, args=(sim, host, bays, f"{seed}/{n}", each))
               for n in range(WRITERS)]
    for writer in writers:
        writer.start()
    meanwhile()
    for writer in writers:
        writer.join()
    assert not failures, failures
    wire.set(fault="none", wire="ok")


def write_beside_proxy(sim: Backplane, bay: Bay) -> None:
    """If the proxy gets in after a selection, the write reaches bay 0, and may switch it off."""
    assert bay.power(False)
    before = sim.bay(0).get("ses")
    sim.set(bus_khz=proxy.BUS_KHZ)
    proxy.start(sim.connector().bus)
    try:
        for _ in range(3):
            bay.light("locate", "locate" not in bay.leds)
            assert eventually(lambda: bay.sim.leds == bay.leds or sim.bay(0).get("ses") != before)
            assert sim.bay(0).get("ses") == before, "beside the proxy, a write went to bay 0"
    finally:
        reads = proxy.stop()
        sim.set(bus_khz=0)
    assert reads


def judge(bays: list[Bay]) -> None:
    """With the world left quiet, what is published and what was asked for must come true."""
    for bay in bays:
        bay.await_drive()
        bay.missed += not eventually(bay.is_right)
        bay.wrong_leds |= not eventually(lambda: bay.sim.leds == bay.leds)


def run(seed: int, operations: int) -> dict[str, object]:
    rng, resets = random.Random(seed), HOST_RESETS[seed % len(HOST_RESETS)]
    sim = Backplane(fs, "campaign", UNTOUCHED, bays=BAYS, seed=seed, short_pulse_max_us=1000000,
                    habits=HABITS + (" hides-host-reset" if resets.hidden else ""),
                    early_release=rng.choice(["ignored", "refused", "undone"]),
                    host_perst_wired=resets.told).start()
    try:
        wire = sim.connector()
        assert eventually(lambda: driver.settled(sim.name, "ubm0") and sim.bay(0).running and
                          fs.exists(f"/sys/class/ubm_slot/ubm0-slot{BAYS - 1}/vpd"))
        host, bays = Host(sim, resets), [Bay(sim, number) for number in range(BAYS)]
        each = operations // WRITERS
        monitor.uevents(clear=True)

        write_amid_faults(sim, host, bays, f"{seed}/first", each // 2)
        judge(bays)
        write_beside_proxy(sim, bays[-1])
        # A driver that is not told, and is refused a release, takes seconds to try again.
        host.reset(rng.random() / 5 if resets.told else 0)
        judge(bays)

        def switch_masks_off() -> None:
            time.sleep(2 * rng.random())
            wire.set(features=BIOS_FEATURES_WITHOUT_MASKS)

        # Each lasting change now waits for a poll.
        fs.write(f"{host.ctrl}/poll_interval_ms", 100)
        wire.set(features=BIOS_FEATURES)
        write_amid_faults(sim, host, bays, f"{seed}/second", each - each // 2, switch_masks_off)
        judge(bays)

        events = monitor.uevents()
        invented = sum(bay.judge_events(events) for bay in bays)
        return {
            "running drives disturbed": sim.disturbed - sum(bay.switched_off for bay in bays),
            "lasting changes missed": sum(bay.missed for bay in bays),
            "events invented": invented,
            "bays with wrong LEDs": sum(bay.wrong_leds for bay in bays),
            "protocol violations": sim.violations,
            "lasting changes": sum(bay.lasting for bay in bays),
            "faults injected": wire.number("faults_injected"),
            "host resets": host.count,
            "power writes refused": sum(bay.refused for bay in bays),
        }
    finally:
        sim.destroy()
