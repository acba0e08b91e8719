# SPDX-License-Identifier: GPL-2.0
"""ubmctl and the udev rules, against the simulator and QEMU's NVMe drives."""

import json
import re
import struct
import subprocess
from pathlib import Path

import pytest

from harness import images
from harness import ubmctl as build
from harness.machine import TOP, Machine, wait_for
from harness.sim import DEFAULT_CAPABILITIES, Backplane, Cap, firmware_image

USAGE, NOT_FOUND, BUSY, UNSUPPORTED, DAMAGED, TIMEOUT = range(2, 8)
SLOTS = "/sys/class/ubm_slot"
BY_BAY = "/dev/disk/by-bay"
PORTS = {0: "0000:00:04.0", 1: "0000:00:05.0"}


def disk_image(path):
    """An empty file system in partition 1, and a partition 2."""
    table = b"".join(struct.pack("<4xB3xII", 0x83, start, 2048) for start in (2048, 4096))
    path.write_bytes((bytes(446) + table.ljust(64, b"\0") + b"\x55\xaa").ljust(4 << 20, b"\0"))
    subprocess.run(["/usr/sbin/mkfs.ext2", "-qF", "-E", "offset=1048576,nodiscard", path, "1M"],
                   check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def machine(request, tmp_path_factory):
    """ubmctl as installed. Drive ALPHA has two namespaces, and BETA a multipath head."""
    subprocess.run([TOP / "scripts/setup", "tools-test"], check=True)
    kernel, tmp = request.config.getoption("kernel"), tmp_path_factory.mktemp("ubmctl")
    root = build.install()
    subprocess.run(["cc", "-shared", "-fPIC", "-o", tmp / "nvme-mi.so",
                    Path(__file__).with_name("nvme-mi-stand-in.c")], check=True)
    devices = ["pcie-root-port,id=p0,addr=4,chassis=1", "pcie-root-port,id=p1,addr=5,chassis=2",
               "nvme,id=a,bus=p0,serial=ALPHA", "nvme-ns,bus=a,drive=a1,nsid=1,shared=off",
               "nvme-ns,bus=a,drive=a2,nsid=2,shared=off", "nvme-subsys,id=s",
               "nvme,id=b,bus=p1,serial=BETA,subsys=s", "nvme-ns,bus=b,drive=b1,nsid=1,shared=on"]
    qemu = [word for name in ("a1", "a2", "b1")
            for word in ("-drive", f"if=none,id={name},format=raw,file={disk_image(tmp / name)}")]
    qemu += [word for device in devices for word in ("-device", device)]

    Machine.build(kernel)
    machine = Machine(kernel, qemu, "pcie_ports=compat")
    try:
        # Probing every disk for file systems takes long under emulation.
        machine.run(f"""cp -r {root}/usr/bin {root}/usr/lib /usr && cp {tmp}/nvme-mi.so /run &&
                        ln -s /dev/null /etc/udev/rules.d/60-persistent-storage.rules &&
                        udevadm control --reload && mkdir -p /dev/pts &&
                        {{ test -e /dev/pts/ptmx || mount -t devpts devpts /dev/pts; }} &&
                        modprobe ubm && modprobe ubm-sim default_backplane=0""")
        yield machine
        machine.check_leaks()
    finally:
        machine.close()


class Tool:
    def __init__(self, vm):
        self.vm = vm

    def __call__(self, args, status=0):
        """Standard output; or standard error, if the command is to fail."""
        got, out, err = self.vm.shell(f"LC_ALL=C exec ubmctl {args}")
        assert got == status, out + err
        return err if status else out

    def json(self, args, status=0):
        got, out, err = self.vm.shell(f"exec ubmctl --json {args}")
        assert got == status, out + err
        return json.loads(out)


@pytest.fixture
def ubmctl(vm):
    return Tool(vm)


@pytest.fixture
def plug(vm):
    """Makes a backplane and, if it has a client, waits until its bays are at rest."""
    made = []

    def make(drives=None, bays=2, number=0, start=True, **settings):
        sim = Backplane(vm, f"ctl{len(made)}", drives, bays=bays, number=number, **settings)
        made.append(sim)
        if start:
            sim.start()
        if start and settings.get("client", 1):
            for bay in range(bays):
                wait_state(vm, bay, "ready" if bay in (drives or {}) else "empty", number)
        return sim

    yield make
    for sim in made:
        sim.destroy()


def wait_state(vm, bay, state, number=0):
    path = f"{SLOTS}/ubm{number}-slot{bay}/state"
    wait_for(lambda: vm.exists(path) and vm.read(path) == state, f"{path} to be {state}")


def controller(sim):
    return f"{sim.connector().bus}-0040"


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_no_bays(ubmctl):
    assert ubmctl.json("", NOT_FOUND) == {"bays": []}
    assert "no backplane has been found" in ubmctl("locate 3", NOT_FOUND)


def test_list_and_map(vm, ubmctl, plug):
    plug({0: "u3-pcie", 10: "sas-sata"}, bays=11)
    wait_for(lambda: vm.uevents(UBM_EVENT="vpd"), "the VPD")
    vm.write("/sys/class/leds/ubm0-slot10::fault/brightness", 1)

    table = rows(ubmctl(""))
    assert table[0] == ["BAY", "TYPE", "STATE", "DISK", "MODEL", "LINK", "LEDS"]
    assert [row[0] for row in table[1:]] == [f"ubm0-slot{n}" for n in range(11)]
    assert table[11] == ["ubm0-slot10", "sas-sata", "ready", "-", "-", "-", "fault"]
    assert rows(ubmctl("list -n -o slot,serial,power 0")) == [["0", "SIM0000", "on"]]
    assert ubmctl.json("list 10") == {"bays": [{
        "bay": "ubm0-slot10", "backplane": "ubm0", "slot": 10, "drive_type": "sas-sata",
        "state": "ready", "present": True, "power_status": "on", "pci_port": None, "disks": [],
        "model": None, "serial": None, "leds": ["fault"],
        "link": {"status": "unknown", "speed": None, "width": None}}]}

    assert ubmctl("map -w2 0 1 10").splitlines() == [
        "ubm0",
        "+-------------+-------------+",
        "| slot 0      | slot 1      |",
        "| u3-pcie     |             |",
        "| ready       | empty       |",
        "|             |             |",
        "+-------------+-------------+",
        "| slot 10     |             |",
        "| sas-sata    |             |",
        "| ready       |             |",
        "| fault       |             |",
        "+-------------+-------------+"]
    backplane, = ubmctl.json("map 1")["backplanes"]
    assert (backplane["backplane"], backplane["bays"][0]["slot"]) == ("ubm0", 1)


def test_colour_only_on_a_terminal(vm, plug):
    plug({0: "sas-sata"})
    piped, plain, coloured = vm.run("""TERM=xterm script -qec '
        ubmctl | cat; echo ===; NO_COLOR=1 ubmctl; echo ===; ubmctl' /dev/null""").split("===")
    assert "\x1b" not in piped + plain and "ready" in piped and "\x1b[32mready" in coloured


def test_names(vm, ubmctl, plug):
    plug({1: "u3-pcie"})
    plug(bays=3, number=1)
    wait_for(lambda: vm.uevents(UBM_EVENT="vpd"), "the VPD")
    assert ubmctl(f"list -n -o bay 2 UBM1-SLOT0 sim0001 {SLOTS}/ubm0-slot0/").split() == [
        "ubm1-slot2", "ubm1-slot0", "ubm0-slot1", "ubm0-slot0"]
    assert "ambiguous: ubm0-slot1, ubm1-slot1" in ubmctl("power off 1", NOT_FOUND)
    assert "no bay has" in ubmctl("locate 2 7", NOT_FOUND)
    assert vm.read("/sys/class/leds/ubm1-slot2::locate/brightness") == "0"
    assert "not a disk" in ubmctl("show /etc", NOT_FOUND)


def test_topology(ubmctl, plug):
    sim = plug(bays=2, routes=["index=0 lane=4 bay=0", "index=1 bay=1 lane=0 width=2",
                               "index=255 lane=8 width=8", "address=0x41 vendor=1 connector=1"])
    bus = sim.connector().bus
    backplane, = ubmctl.json("topology")["backplanes"]
    assert (backplane["backplane"], backplane["connections"]) == ("ubm0", [f"{bus}-0057"])
    assert [(connector["connector"], ctrl["controller"], route["lane"], route["width"],
             route["bay"] or route["target"]) for connector in backplane["connectors"]
            for ctrl in connector["controllers"] for route in ctrl["routes"]] == [
        (0, f"{bus}-0040", 0, 2, "ubm0-slot1"), (0, f"{bus}-0040", 4, 4, "ubm0-slot0"),
        (0, f"{bus}-0040", 8, 8, "switch"), (1, f"{bus}-0041", 0, 4, "vendor")]
    assert re.search(r"\|-lanes 4-7 +ubm0-slot0 +empty +x4 primary", ubmctl("topology"))


def test_show(vm, ubmctl, plug):
    sim = plug()
    sim.bay(1).set(raw_vpd=images.vpd("0012"), fault_sensed=1)
    sim.bay(1).insert()
    wait_for(lambda: vm.uevents(UBM_EVENT="vpd"), "the VPD")
    bay = ubmctl.json("show 1")
    assert (bay["serial"], bay["vpd"]["nvme"]["capacity_bytes"]) == ("0012", 10**12)
    assert "fault_sensed" in bay["ses"]["flags"] and bay["nvme_mi"] is None
    assert bay["ports"] == [{
        "controller": controller(sim), "connector": 0, "lane": 4, "width": 4, "bifurcated": False,
        "domain": "primary", "port_type": "converged", "max_pcie_speed": "32.0 GT/s",
        "max_sas_speed": "22.5 Gb/s", "max_sata_speed": "6.0 Gb/s"}]
    assert re.search(r"^supported_types: +sas-sata,u3-pcie$", ubmctl("show 0"), re.M)


def test_monitor(vm, ubmctl, plug):
    sim = plug()
    vm.write("/run/monitor", b"")
    job = vm.start("fs.run", "exec ubmctl monitor --json -c 3 -t 50 1 2>/run/monitor")
    wait_for(lambda: "listening" in vm.read("/run/monitor"), "the monitor")
    sim.bay(0).insert("sas-sata")
    sim.bay(1).insert("sas-sata")
    wait_state(vm, 1, "ready")
    sim.bay(1).pull()
    events = [json.loads(line) for line in vm.finish(job).splitlines()]
    assert [(e["name"], e["event"], e["drive_type"], e["state"]) for e in events] == [
        ("ubm0-slot1", "insert", "sas-sata", "ready"), ("ubm0-slot1", "ready", "sas-sata", "ready"),
        ("ubm0-slot1", "remove", "empty", "empty")]
    assert "only 0 of 1 events" in ubmctl("monitor -c 1 -t 1 1", TIMEOUT)


def test_leds(vm, ubmctl, plug):
    sim = plug()

    def expect(*leds):
        wait_for(lambda: [sim.bay(n).leds for n in (0, 1)] == list(leds), f"LEDs {leds}")

    assert ubmctl("locate 0 1") + ubmctl("fault 1 ON") + ubmctl("led 0 Rebuild on") == ""
    expect({"locate", "rebuild"}, {"locate", "fault"})
    assert [bay["leds"] for bay in ubmctl.json("locate off --all")["bays"]] == [
        ["rebuild"], ["fault"]]
    expect({"rebuild"}, {"fault"})

    vm.run("modprobe -q ledtrig-timer; echo timer >/sys/class/leds/ubm0-slot0::ok/trigger")
    assert rows(ubmctl("led -n 0 ok"))[0][::2] == ["ok", "timer"]
    assert ubmctl.json("led 0 ok on")["leds"] == [{"led": "ok", "on": True, "trigger": None}]
    assert "there are fault, hotspare" in ubmctl("led 0 red on", USAGE)


def test_power_and_reset(vm, ubmctl, plug):
    sim = plug({0: "u3-pcie"})
    assert "needs root" in vm.shell("setpriv --reuid=65534 ubmctl power off 0")[2]
    assert vm.shell("ubmctl power off 0") == (
        0, "", "ubmctl: ubm0-slot0: warning: cannot tell whether the drive is in use\n")
    assert not sim.bay(0).running and ubmctl("power 0 1") == "ubm0-slot0 off\nubm0-slot1 on\n"
    assert ubmctl.json("power 0 on")["bays"][0]["state"] == "ready" and sim.bay(0).running

    releases = sim.bay(0).number("releases")
    assert ubmctl("reset 0") == "" and sim.bay(0).running
    assert sim.bay(0).number("releases") == releases + 1
    assert "no drive" in ubmctl("reset 1", 1)


def test_a_drive_that_does_not_start(vm, ubmctl, plug):
    sim = plug({0: "u3-pcie"})
    vm.write(f"{SLOTS}/ubm0-slot0/power_status", "off")
    sim.bay(0).set(release_hangs=1)
    status, _, err = vm.shell("ubmctl power on -t 1 0")
    assert (status, True) in [(TIMEOUT, "still starting" in err), (1, "'failed'" in err)]


def test_what_a_backplane_lacks(ubmctl, plug):
    plug(capabilities=DEFAULT_CAPABILITIES & ~(Cap.POWER_CONTROL | Cap.CABLE_CHECK),
         update_mode="none")
    assert "does not support" in ubmctl("power off 0", UNSUPPORTED)
    assert "no controller supports" in ubmctl("cable-check", UNSUPPORTED)
    assert "cannot be updated" in ubmctl("update ubm0 /etc/passwd", UNSUPPORTED)


def test_attach_and_detach(vm, ubmctl, plug):
    sim = plug({0: "sas-sata"}, client=0)
    bus = sim.connector().bus
    assert ubmctl(f"attach {bus}") == f"i2c-{bus}: ubm0\n"
    assert ubmctl.json(f"attach /dev/i2c-{bus}") == {
        "bus": f"i2c-{bus}", "connection": f"{bus}-0057", "backplanes": ["ubm0"]}
    assert ubmctl(f"detach i2c-{bus}") == "" and not vm.exists(f"/sys/bus/i2c/devices/{bus}-0057")
    assert sim.disturbed == 0
    assert "no backplane is attached" in ubmctl(f"detach {bus}", NOT_FOUND)
    assert "no I2C bus" in ubmctl("attach 999", NOT_FOUND)


def test_detach_leaves_a_described_client_in_place(vm, ubmctl, plug):
    bus = plug().connector().bus
    ubmctl(f"detach {bus}")
    assert vm.listdir(SLOTS) == [] and vm.exists(f"/sys/bus/i2c/devices/{bus}-0057")
    assert ubmctl(f"attach {bus}") == f"i2c-{bus}: ubm0\n"


def test_attach_to_something_else(vm, ubmctl, plug):
    sim = plug(client=0, raw_fru=images.ipmi(board=["Example"]))
    bus = sim.connector().bus
    assert "no usable backplane" in ubmctl(f"attach {bus}", DAMAGED)

    vm.write(f"/sys/bus/i2c/devices/i2c-{bus}/new_device", "other 0x57")
    assert "belongs to 'other'" in ubmctl(f"attach {bus}", BUSY)
    ubmctl(f"detach {bus}", NOT_FOUND)
    vm.write(f"/sys/bus/i2c/devices/i2c-{bus}/delete_device", "0x57")

    sim.set(raw_fru="", power=0)
    assert "keeps trying" in ubmctl(f"attach -t 1 {bus}", TIMEOUT)
    assert [b["backplane"] for b in ubmctl.json("topology")["backplanes"]] == [None]


def test_decode_what_the_i2c_tools_print(vm, plug):
    wire = plug(client=0).connector()
    dumped, transferred = (vm.run(f"modprobe -q i2c-dev; {tool} | ubmctl decode -") for tool in (
        f"i2cdump -y {wire.bus} 0x57 2>&1", f"i2ctransfer -v -y {wire.bus} w1@0x57 0 r256"))
    assert dumped == transferred == vm.shell("ubmctl decode -", stdin=wire.fru)[1].strip()
    assert "ubm-sim" in dumped


def test_cable_check(ubmctl, plug):
    sim = plug()
    assert rows(ubmctl("cable-check -n")) == [[controller(sim), "0", "passed"]]
    sim.connector().set(cable_legs="02 01")
    check, = ubmctl.json("cable-check ubm0", DAMAGED)["controllers"]
    assert check["result"] == "failed" and bytes.fromhex(check["data"])
    assert f"the controllers are {controller(sim)}" in ubmctl("cable-check 9-0040", NOT_FOUND)


@pytest.fixture
def upload(vm):
    if vm.kernel == "6.1":
        pytest.skip("Debian's 6.1 lacks FW_UPLOAD")
    vm.write("/run/image", firmware_image(200, (2, 7)))


def test_update(vm, ubmctl, plug, upload):
    sim = plug(image_number=3)
    name = controller(sim)
    assert "empty" in ubmctl(f"update {name} /dev/null", DAMAGED)
    vm.write("/run/large", bytes(4097))
    assert "does not fit" in ubmctl(f"update {name} /run/large", DAMAGED)
    vm.write("/run/spoilt", firmware_image(200)[:-1] + b"\xff")
    result = ubmctl.json(f"update -i 3 {name} /run/spoilt", DAMAGED)
    assert (result["updated"], result["error"]) == (False, "programming:firmware-invalid")

    out = vm.run(f"script -qec 'ubmctl update -i 3 {name} /run/image' /dev/null")
    assert f"[{'#' * 30}] 100%" in out and f"{name}: firmware 2.7, was" in out
    assert sim.controller().number("version") == 0x0207
    assert vm.read(f"/sys/class/ubm_controller/{name}/update_image") == "0"


def test_update_is_exclusive_and_can_be_cancelled(vm, ubmctl, plug, upload):
    sim = plug(flash_busy_ms=1000)
    name = controller(sim)
    vm.write("/run/image", firmware_image(4096))
    job = vm.start("fs.shell", f"echo $$ >/run/pid; exec ubmctl update {name} /run/image")
    wait_for(lambda: vm.read(f"/sys/class/firmware/ubm-{name}/status") != "idle", "the update")
    assert "another update" in ubmctl(f"update {name} /run/image", BUSY)
    vm.run("kill $(cat /run/pid)")
    sim.set(flash_busy_ms=50)
    status, _, err = vm.finish(job)
    assert status == 1 and "not updated: cancelled" in err


def test_update_without_the_upload_class(vm, ubmctl, plug):
    if vm.kernel != "6.1":
        pytest.skip("this kernel has FW_UPLOAD")
    plug()
    assert "CONFIG_FW_UPLOAD" in ubmctl("update ubm0 /etc/passwd", UNSUPPORTED)


def links(vm):
    """Each by-bay link, with the serial number of the drive that it leads to."""
    found = {}
    try:
        for link in vm.glob(f"{BY_BAY}/*"):
            node = vm.realpath(link).removeprefix("/dev/")
            disk, _, partition = node.partition("p")
            serial, nsid = (vm.read(f"/sys/block/{disk}/{a}") for a in ("device/serial", "nsid"))
            found[link.rpartition("/")[2]] = (serial, nsid, partition)
    except OSError:
        return None
    return found


def expect_links(vm, **bays):
    """Takes the bay of each drive, by serial number."""
    expected = {
        f"ubm0-slot{bay}{'-ns2' * (nsid == '2')}{part and '-part' + part}": (serial, nsid, part)
        for serial, bay in bays.items() for nsid in {"ALPHA": "12", "BETA": "1"}[serial]
        for part in ("", "1", "2")}
    wait_for(lambda: links(vm) == expected, f"links for {bays}", timeout=40)


@pytest.fixture(scope="class")
def drives(machine):
    """ALPHA in bay 0 and BETA in bay 1, with their disks there before their bays are."""
    sim = Backplane(machine, "drives", {0: "u3-pcie", 1: "u3-pcie"}, bays=3,
                    lanes=" ".join(f"{4 * bay}={port}" for bay, port in PORTS.items()))
    machine.run("modprobe nvme")
    wait_for(lambda: len(machine.glob("/dev/nvme*n*p*")) == 6, "the disks")
    sim.start()
    expect_links(machine, ALPHA=0, BETA=1)
    for bay, port in PORTS.items():
        wait_state(machine, bay, "ready")
        sim.bay(bay).set(pci_port=port)
    yield sim
    sim.destroy()


@pytest.mark.usefixtures("drives")
class TestDrives:
    def test_names(self, vm, ubmctl):
        alpha, beta = (vm.realpath(f"{BY_BAY}/ubm0-slot{n}")[5:] for n in (0, 1))
        assert "nvme-subsystem" in vm.realpath(f"/sys/block/{beta}")
        for name in "alpha", f"{alpha}p2", f"/dev/{alpha[:-2]}", f"{BY_BAY}/ubm0-slot0-ns2":
            assert ubmctl(f"power {name}") == "ubm0-slot0 on\n"
        assert ubmctl(f"power BETA /dev/{beta} /dev/{beta}p1 /sys/block/{beta}"
                      ) == "ubm0-slot1 on\n"
        assert "in no known bay" in ubmctl("power /dev/null", NOT_FOUND)

        first, second, _ = ubmctl.json("")["bays"]
        assert (len(first["disks"]), second["disks"]) == (2, [f"/dev/{beta}"])
        assert (second["model"], second["serial"]) == ("QEMU NVMe Ctrl", "BETA")
        assert (second["link"]["speed"], second["pci_port"]) == ("2.5 GT/s", PORTS[1])

    def test_nvme_mi(self, vm, ubmctl):
        assert ubmctl.json("show 0")["nvme_mi"] == {"status": "unsupported", "ports": []}
        assert json.loads(vm.run("LD_PRELOAD=/run/nvme-mi.so ubmctl show -j 0"))["nvme_mi"] == {
            "status": "ok", "ports": [{
                "identifier": 1, "number": 9, "link_active": True, "max_payload_bytes": 256,
                "speeds": ["2.5 GT/s", "5.0 GT/s", "8.0 GT/s", "16.0 GT/s", "32.0 GT/s"],
                "speed": "16.0 GT/s", "max_width": 4, "width": 2}]}

    def test_a_disk_in_use_is_not_stopped(self, vm, ubmctl, drives):
        if vm.kernel == "debug":
            pytest.skip("the debug kernel has no ext4, swap or device-mapper")
        kernel = subprocess.check_output([TOP / "scripts/kernel", vm.kernel], text=True).strip()
        vm.run(f"""mount -t ext4 -o ro {BY_BAY}/ubm0-slot1-part1 /mnt &&
                   mkswap {BY_BAY}/ubm0-slot0-ns2-part2 && swapon {BY_BAY}/ubm0-slot0-ns2-part2 &&
                   insmod {kernel}/root/lib/modules/*/kernel/drivers/md/dm-mod.ko* &&
                   dmsetup create --noudevsync top --table '0 8 linear {BY_BAY}/ubm0-slot0-part1 0'
                """)
        try:
            err = ubmctl("power off 2 /dev/dm-0 1", BUSY)
            for use in (r"0: nvme\dn1p1 is held by dm-0", r"0: nvme\dn2p2 is in use as swap",
                        r"1: nvme\dn1p1 is mounted on /mnt"):
                assert re.search(f"ubm0-slot{use}\n", err)
            status, _, err = vm.shell("unshare -m sh -c 'umount /mnt; ubmctl reset 1'")
            assert status == BUSY and "mounted in another namespace" in err
            assert drives.disturbed == 0 and drives.bay(2).number("powered")
        finally:
            vm.run(f"dmsetup remove --noudevsync --retry top; swapoff {BY_BAY}/*ns2-part2")
        ubmctl("reset --force 1")
        vm.run("umount /mnt")
        assert drives.disturbed == 1
        expect_links(vm, ALPHA=0, BETA=1)

    def test_links_go_by_bay_not_by_probe_order(self, vm, ubmctl):
        ubmctl("power off 0 1")
        expect_links(vm)
        ubmctl("power on 1")
        wait_for(lambda: vm.exists("/dev/nvme0n1"), "the disk")
        ubmctl("power on 0")
        expect_links(vm, ALPHA=0, BETA=1)
        assert vm.realpath(f"{BY_BAY}/ubm0-slot1") == "/dev/nvme0n1"

    def test_links_follow_pci_port(self, vm):
        vm.write(f"{SLOTS}/ubm0-slot1/pci_port", "")
        assert vm.uevents(SUBSYSTEM="ubm_slot", UBM_SLOT="1"), "nothing tells udev of the change"
        expect_links(vm, ALPHA=0)
        vm.write(f"{SLOTS}/ubm0-slot2/pci_port", PORTS[1])
        expect_links(vm, ALPHA=0, BETA=2)

    def test_links_across_a_reload_with_the_example_rule(self, vm, drives):
        disturbed = drives.disturbed
        vm.run(f"""cp {TOP}/scripts/udev/examples/*pci-port.rules /etc/udev/rules.d &&
                   udevadm control --reload && rmmod ubm""")
        expect_links(vm)
        vm.run("modprobe ubm")
        expect_links(vm, ALPHA=0, BETA=1)
        assert drives.disturbed == disturbed
