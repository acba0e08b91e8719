# SPDX-License-Identifier: GPL-2.0
"""Random operations from several writers on a faulty bus, against the simulator's record.

The seed fixes what each writer and the bus do; how they interleave is up to the scheduler.
"""

import random
import threading
import time
from typing import Callable

from guest import driver, fs, monitor
from harness.sim import LEDS, Backplane

BAYS = 8
# These hold running drives, and get nothing but LED writes.
UNTOUCHED = {0: "u3-pcie", 1: "sas-sata"}
WRITERS = 4
NOISE = ("flip-write", "flip-read", "nack", "nack-after", "timeout", "arbitration", "short")
NOISE_PPM = 3000
HABITS = ("count-both-bytes refusal-ee status-overwritten index-lost fails-during-reset "
          "masks-off checksums-off late-count ses-no-echo ses-raw-echo")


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


def write(sim: Backplane, bays: list[Bay], seed: str, count: int, refused: list[int]) -> None:
    rng = random.Random(seed)
    for _ in range(count):
        choice, bay = rng.random(), rng.choice(bays[len(UNTOUCHED):])
        if choice < 0.5:
            rng.choice(bays).light(rng.choice(list(LEDS)), rng.random() < 0.5)
        elif choice < 0.78:
            bay.plug(rng.choice(["u3-pcie", "u3-pcie", "sas-sata"]), rng.random() < 0.6)
        elif choice < 0.98:
            if not bay.power(rng.random() < 0.6):
                refused.append(bay.number)
        else:
            upset(sim, rng)


def run(seed: int, operations: int) -> dict[str, object]:
    sim = Backplane(fs, "campaign", UNTOUCHED, bays=BAYS, habits=HABITS, seed=seed,
                    short_pulse_max_us=1000000).start()
    try:
        wire = sim.connector()
        assert eventually(lambda: driver.settled(sim.name, "ubm0") and sim.bay(0).running and
                          fs.exists(f"/sys/class/ubm_slot/ubm0-slot{BAYS - 1}/vpd"))
        bays = [Bay(sim, number) for number in range(BAYS)]
        refused: list[int] = []
        monitor.uevents(clear=True)
        for kind in NOISE:
            wire.fault(kind, ppm=NOISE_PPM)

        failures: list[threading.ExceptHookArgs] = []
        threading.excepthook = failures.append
        writers = [threading.Thread(target=write, args=(sim, bays, f"{seed}/{n}",
                                                        operations // WRITERS, refused))
                   for n in range(WRITERS)]
        for writer in writers:
            writer.start()
        for writer in writers:
            writer.join()
        assert not failures, failures

        wire.set(fault="none", wire="ok")
        wrong_leds = 0
        for bay in bays:
            bay.await_drive()
            bay.missed += not eventually(bay.is_right)
            wrong_leds += not eventually(lambda: bay.sim.leds == bay.leds)
        events = monitor.uevents()
        invented = sum(bay.judge_events(events) for bay in bays)
        return {
            "running drives disturbed": sim.disturbed - sum(bay.switched_off for bay in bays),
            "lasting changes missed": sum(bay.missed for bay in bays),
            "events invented": invented,
            "bays with wrong LEDs": wrong_leds,
            "protocol violations": sim.violations,
            "lasting changes": sum(bay.lasting for bay in bays),
            "faults injected": wire.number("faults_injected"),
            "power writes refused": len(refused),
        }
    finally:
        sim.destroy()
