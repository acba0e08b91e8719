# SPDX-License-Identifier: GPL-2.0
"""The simulator by itself, with i2ctransfer as the host."""

import errno
import re
import shlex
import time

import pytest

from harness.machine import TOP, wait_for
from harness.sim import DEFAULT_FEATURES, ROOT, Backplane, Feature, firmware_image

pytestmark = pytest.mark.kernels("6.1", "6.12")


def checksum(data):
    return -(0xA5 + sum(data)) & 0xFF


class Host:
    """Starting a process is slow under emulation, so each call sends all its frames at once."""

    def __init__(self, vm, backplane, address):
        self.vm, self.sim, self.address = vm, backplane, address
        self.wire = backplane.connector()

    def send(self, *frames):
        """Each frame is (address, bytes to write, number to read). Returns what was read."""
        words = [f"w{len(data)}@{address} {' '.join(map(str, data))}" + (f" r{n}" if n else "")
                 for address, data, n in frames]
        status, out, err = self.vm.shell(f"exec i2ctransfer -y {self.wire.bus} {' '.join(words)}")
        if status:
            raise OSError(err)
        return [bytes(int(word, 16) for word in line.split()) for line in out.splitlines()]

    def frame(self, *data, read=0):
        return self.address, bytes([*data, checksum([self.address << 1, *data])]), read and read + 1

    def ask(self, *frames):
        replies = self.send(*frames)
        assert all(checksum(reply[:-1]) == reply[-1] for reply in replies)
        return [reply[:-1] for reply in replies]

    def select(self, index):
        return self.frame(0x36, index), self.frame(0x01, read=1)

    def subcommand(self, code, *data, read=0):
        return self.frame(0x21, code, len(data), *data, read=read)

    def descriptor(self, first, ses=0):
        return self.frame(0x40, first, *ses.to_bytes(4, "big"), 0, 0, 0)


@pytest.fixture(scope="module", autouse=True)
def modules(machine):
    machine.run("modprobe i2c-dev && modprobe ubm-sim default_backplane=0")


@pytest.fixture
def make(vm):
    made = []

    def make(address=0x40, **settings):
        made.append(Backplane(vm, f"raw{len(made)}", client=0, address=address, **settings))
        return Host(vm, made[-1].start(), address)

    yield make
    for backplane in made:
        backplane.destroy()


def test_published_frames(make):
    hpe = make()
    assert hpe.send((0x40, bytes.fromhex("34BF00E8"), 0),
                    (0x40, bytes.fromhex("34A7"), 3)) == [bytes.fromhex("BF009C")]

    host = make(0x5A, habits="ses-raw-echo", drives={0: "u3-pcie"}, capabilities=0x3FF6)
    host.sim.bay(0).set(ses=0x10000000)
    state, status, descriptor = host.send(
        (0x5A, bytes.fromhex("00A7"), 2), *host.select(0), (0x5A, bytes.fromhex("4067"), 9))
    assert state == bytes.fromhex("0358")
    assert descriptor == bytes.fromhex("011000000001000049")
    assert hpe.sim.violations == host.sim.violations == []

    host = make(0x5A, update_address=0x5C)
    assert host.send((0x5A, bytes.fromhex("2087"), 6), (0x5A, bytes.fromhex("35010071"), 0),
                     host.frame(0x01, read=1)) == [bytes.fromhex("B855424D00BF"), b"\x01\x5A"]
    assert host.wire.get("change_detect_level") == "1"


@pytest.mark.parametrize("settings", [{}, {"bays": 24}, {"bays": 32}, {"habits": "all"}], ids=str)
def test_fru_checksums(make, settings):
    fru = make(**settings).wire.fru
    assert sum(fru[:8]) % 256 == 0
    at = fru[5] * 8
    for kind in 0xA0, 0xA1:
        end = at + 5 + fru[at + 2]
        assert fru[at] == kind and end <= 256
        assert sum(fru[at:at + 5]) % 256 == (fru[at + 3] + sum(fru[at + 5:end])) % 256 == 0
        at = end


def test_drive_is_held_until_released(make):
    host = make()
    bay = host.sim.bay(3)
    bay.insert()
    time.sleep(0.1)
    assert bay.get("perst") == "asserted"
    read = host.frame(0x40, read=8)
    _, before, during = host.ask(*host.select(3), read, host.descriptor(0x40, 0x80000200), read)
    assert (before[0], during[0]) == (0x81, 0x41)
    wait_for(lambda: bay.running)
    assert bay.leds == host.sim.status()[3].leds == {"locate"}

    vpd, = host.send((0x70, [1 << 3], 0), (0x53, [0], 128), (0x70, [0], 0))
    assert b"SIM0003" in vpd
    assert host.sim.disturbed == 0

    host.send(host.descriptor(0x80))
    assert host.sim.disturbed == 1
    assert host.sim.violations == []


def running(make, **settings):
    """A host that has selected bay 0, and whose drives there and in bay 1 run"""
    host = make(bays=4, drives={0: "u3-pcie", 1: "u3-pcie"}, sequence_ms=0, **settings)
    for number in 0, 1:
        host.sim.bay(number).set(pcie_reset=1)
    wait_for(lambda: host.sim.bay(0).running and host.sim.bay(1).running)
    host.wire.set(acknowledge=1)
    time.sleep(0.1)
    host.send(*host.select(0))
    return host


@pytest.mark.parametrize("settings, held, status, field, starts", [
    ({}, 2, 1, 2, False),
    ({"early_release": "refused"}, 2, 0, 2, False),
    ({"early_release": "undone"}, 2, 1, 2, False),
    ({"early_release": "deferred"}, 2, 1, 1, True),
    ({"default_features": DEFAULT_FEATURES | 0x80}, 0, 1, 0, True),
    ({"habits": "hides-host-reset"}, 0, 1, 0, False),
    ({"habits": "stores-refused-release"}, 2, 0, 1, False)], ids=str)
def test_host_reset(make, settings, held, status, field, starts):
    host = running(make, **settings)
    bay = host.sim.bay(0)
    host.wire.set(perst_level=0)
    assert (bay.running, bay.number("pcie_reset")) == (False, held)
    assert host.wire.interfaces[0].pending == bool(held)
    assert host.ask(host.descriptor(0x40), host.frame(0x01, read=1)) == [bytes([status])]
    assert (bay.running, bay.number("pcie_reset")) == (False, field)

    host.wire.set(perst_level=1)
    assert bay.running == starts
    bay.set(pcie_reset=1)
    assert bay.running == (starts or field != 1)
    bay.set(pcie_reset=2)
    bay.set(pcie_reset=1)
    assert bay.running
    assert (host.sim.disturbed, host.sim.violations) == (0, [])


def test_no_release_at_power_on(make):
    host = running(make, habits="no-release-at-power-on")
    bay = host.sim.bay(0)
    host.wire.set(features=0x00BF)
    host.send(host.descriptor(0, 0x80000010), host.descriptor(0, 0x80000000))
    assert (bay.running, bay.number("powered"), bay.number("pcie_reset")) == (False, 1, 0)


def test_second_manager(make):
    host = make(drives={0: "u3-pcie"}, routes="index=0; index=1 bay=0 domain=1", sequence_ms=0)
    bay, status = host.sim.bay(0), host.frame(0x01, read=1)
    bay.set(pcie_reset_b=1)
    assert (bay.get("perst"), bay.number("pcie_reset_a")) == ("asserted released", 2)
    host.wire.set(features=0x00BF)
    assert (bay.get("perst"), host.wire.number("features")) == ("released released", 0xBF)

    host.wire.set(acknowledge=1, read_only=1)
    assert (host.wire.interfaces[0].sources, host.wire.interfaces[0].pending) == (0, 0)
    assert host.ask(host.frame(0x34, 0x3B, 0), status, host.frame(0x35, 0, 0), status,
                    *host.select(0)) == [b"\x04", b"\x04", b"\x01"]

    host.wire.fault("move-index", command=0x40, write=1, index=1)
    host.send(host.frame(0x40, read=8))
    assert host.wire.interfaces[0].selected == 0
    host.send(host.descriptor(0x80))
    assert host.ask(host.frame(0x36, read=1)) == [b"\x01"]
    assert (bay.get("perst"), host.sim.violations) == ("released asserted", [])


@pytest.mark.parametrize("signal", [1, 7])
def test_flex_io_takes_a_signal_from_the_upper_lanes(make, signal):
    host = running(make, flex_modifiable=0x3FF)
    host.send(host.frame(0x50, signal), host.frame(0x51, *bytes(6), 0x13, 0, 0))
    assert [host.sim.bay(n).running for n in (0, 1)] == [True, False]
    assert host.sim.disturbed == 1


def test_only_the_hosts_own_resets_need_no_sweep(make):
    host = running(make)

    def acknowledge():
        host.send(host.frame(0x35, read=2),
                  host.frame(0x35, host.wire.interfaces[0].change_count, 0))

    host.send(host.descriptor(0x80))
    acknowledge()
    assert host.sim.violations == []
    host.send(host.descriptor(0x40))
    host.sim.bay(1).set(pcie_reset=2)
    acknowledge()
    assert "acknowledge before" in host.sim.violations[0]


def test_ses_status_changes_are_counted(make):
    """7.2.13 c: a new drive changes the element's status code, if not its controls."""
    host = make(default_features=DEFAULT_FEATURES & ~Feature.COUNT_TYPE | Feature.COUNT_SES)
    host.sim.bay(0).insert("sas-sata")
    count, _, descriptor = host.ask(host.frame(0x35, read=2), *host.select(0),
                                    host.frame(0x40, read=8))
    assert (count, descriptor[5]) == (bytes([2, 0x84]), 2)


def test_violations_are_reported(make):
    host = make(byte_limit=16, drives={0: "u3-pcie"}, sequence_ms=60000)
    host.sim.controller().set(forced_state="busy")
    host.send(host.frame(0x00, read=1), host.frame(0x33, read=2))
    host.sim.controller().set(forced_state="none")
    host.send(
        (0x40, b"\x00\x00", 2),
        host.frame(0x36, 0, 0),
        host.frame(0x60, read=32),
        (0x57, b"\x00\x00", 0),
        (0x70, [3], 0),
        host.frame(0x36, 0), host.frame(0x40, read=8),
        *host.select(0), host.descriptor(0, 0x81000000),
        host.frame(0x35, read=2), host.frame(0x35, host.wire.interfaces[0].change_count, 0),
        host.descriptor(0x40, 0x80000010), host.descriptor(0x40),
        (0x70, [1], 0))
    with pytest.raises(OSError):
        host.send((0x53, [0], 1))
    found = "\n".join(host.sim.violations)
    for text in ("not READY", "bad checksum", "wrong length", "byte limit", "EEPROM data",
                 "two mux channels", "checked index", "status-only", "acknowledge before",
                 "sooner than 100 ms", "written back", "unpowered drive"):
        assert text in found


def test_vendor_commands_are_not_violations(make):
    host = make()
    assert host.ask(host.frame(0xA0, 1), host.frame(0xAF, 1), host.frame(0x01, read=1)) == [b"\x07"]
    assert host.sim.violations == []
    host.send(host.frame(0xB0, 1))
    assert "reserved command" in host.sim.violations[0]


def test_fault_rules_choose_their_transfers(make):
    host = make(0x70, mux=0)
    host.wire.fault("nack", ppm=0)
    host.wire.fault("flip-write", command=0x36)
    assert host.ask(*host.select(1)) == [b"\x02"]
    assert host.wire.number("faults_injected") == 1


def test_faults_are_not_violations(make):
    host = make()
    host.wire.fault("flip-write", command=0x36)
    assert host.ask(*host.select(1)) == [b"\x02"]
    host.wire.fault("nack-after")
    with pytest.raises(OSError):
        host.send(host.frame(0x36, 5))
    assert host.wire.interfaces[0].selected == 5
    last = host.wire.log()[-1]
    assert (last.address, last.result, last.command, last.read) == (0x40, "nack", 0x36, None)
    assert host.wire.number("faults_injected") == 2
    assert host.sim.violations == []


@pytest.mark.parametrize("good", [True, False])
def test_firmware_update(make, good):
    host = make(habits="row-buffer verify-once")
    image = firmware_image(128, (2, 7))[:-1] + (firmware_image(128)[-1:] if good else b"\xff")
    subcommand = host.subcommand
    geometry, row, verified, _ = host.ask(
        host.frame(0x20, 0, *b"UBM", 1), subcommand(1, read=12), subcommand(2, 0, 0),
        subcommand(4, 0, 0, 0, *image[:64]), subcommand(4, 0, 0, 1, *image[64:]),
        subcommand(6, 0, 0), subcommand(7, read=5), subcommand(8, 0), subcommand(9, read=3),
        subcommand(10, 0), subcommand(11, read=3), host.frame(0x22, *b"UBM", 1))
    assert geometry[:6] == bytes([1, 10, 4, 10, 0, 7])
    assert row[4] == -sum(image) & 0xFF
    assert verified[0] == (1 if good else 2)
    assert host.sim.controller().flash[:128] == image
    assert host.sim.controller().number("version") == (0x0207 if good else 0)
    assert host.wire.interfaces[0].state == (3 if good else 4)
    assert host.sim.violations == []


def test_programming_past_a_full_row(make):
    host = make()
    chunks = [host.subcommand(4, 0, 1, n, *[0xF0 if n < 2 else 0x0F] * 64) for n in range(3)]
    status, = host.ask(host.frame(0x20, 0, *b"UBM", 1), *chunks, host.subcommand(5, read=3))
    assert status == bytes([5, 1, 2])
    assert host.sim.controller().flash[128:256] == b"\xF0" * 128
    assert host.sim.violations == ["Program runs past the end of a row"]


# As gpiomon would: GPIO_V2_GET_LINE_IOCTL for falling edges on line 0, let go of a little late.
WATCH_LINE = """
import fcntl, os, struct, sys, time
request = bytearray(struct.pack("256x32sQ264xI28x", b"watcher", 0x24, 1))
fcntl.ioctl(os.open(sys.argv[1], os.O_RDWR), 0xC250B407, request)
while os.path.exists(sys.argv[1]):
    time.sleep(0.05)
time.sleep(0.5)
"""


def test_stopping_waits_for_the_interrupt_to_be_freed(vm, make):
    sim = make().sim
    chips = set(vm.listdir("/sys/bus/gpio/devices"))
    chip, = chips.intersection(vm.listdir(f"/sys/class/ubm_sim/{sim.name}"))
    watcher = vm.start("fs.run", f"python3 -Sc {shlex.quote(WATCH_LINE)} /dev/{chip}")
    wait_for(lambda: "watcher" in vm.read("/proc/interrupts"))
    sim.stop()
    vm.finish(watcher)
    assert vm.log("watcher") == []


# Line 5 with both edges. Each event has 48 bytes; its ninth is 1 for rising and 2 for falling.
WATCH_HOST_PERST = """
import fcntl, os, struct, sys
request = bytearray(struct.pack("I252x32sQ264xI28x", 5, b"watcher", 0x34, 1))
fcntl.ioctl(os.open(sys.argv[1], os.O_RDWR), 0xC250B407, request)
line, = struct.unpack("i", request[-4:])
for level in b"0", b"1":
    os.write(os.open(sys.argv[2], os.O_WRONLY), level)
    print(os.read(line, 48)[8])
"""


def test_host_perst_interrupts_on_both_edges(vm, make):
    host = make()
    chips = set(vm.listdir("/sys/bus/gpio/devices"))
    chip, = chips.intersection(vm.listdir(f"/sys/class/ubm_sim/{host.sim.name}"))
    assert vm.run(f"python3 -Sc {shlex.quote(WATCH_HOST_PERST)} /dev/{chip} "
                  f"{host.wire.path}/perst_level").split() == ["2", "1"]


def test_the_manuals_routes_survive_bash(vm):
    """Bash writes each line by itself, and each write replaces the table."""
    manual = (TOP / "Documentation/simulator.rst").read_text()
    example = re.search(r"echo 2 > connectors.*?> routes", manual, re.DOTALL)[0]
    sim = Backplane(vm, "manual")
    try:
        vm.run(f"cd {sim.path} && bash -ec {shlex.quote(example)}")
        assert len(sim.get("routes").splitlines()) == example.count("index=")
    finally:
        sim.destroy()


def test_bad_settings_change_nothing(vm, make):
    sim = make().sim
    with pytest.raises(OSError) as refused:
        sim.set(bays=4)
    assert refused.value.errno == errno.EBUSY
    sim.stop()
    for name, value in [("bays", "33"), ("bays", "x"), ("mux", "2"), ("byte_limit", "17"),
                        ("habits", "masks-off nonsense"), ("routes", "bay=1; width=3"),
                        ("raw_fru", "012"), ("raw_fru", "00" * 257), ("serial", "x" * 32),
                        ("bay0/drive", "floppy"), ("connector0/fault", "nack count=x"),
                        ("connector0/fault", "move-index"), ("connector0/lanes", "0=a 16=b")]:
        before = sim.get(name)
        with pytest.raises(OSError) as refused:
            vm.write(f"{sim.path}/{name}", value)
        assert (refused.value.errno, sim.get(name)) == (errno.EINVAL, before)


def test_every_file_is_documented(vm, make):
    sim = make().sim
    text = (TOP / "Documentation/ABI/testing/configfs-ubm-sim").read_text()
    files = {name for name in vm.listdir(sim.path) if not re.fullmatch(r"[a-z]+\d+", name)}
    for kind in "bay", "connector", "controller":
        files |= {f"{kind}<N>/{name}" for name in vm.listdir(f"{sim.path}/{kind}0")}
    assert files == set(re.findall(rf"^What:\s+{ROOT}/<name>/(\S+)", text, re.MULTILINE))
