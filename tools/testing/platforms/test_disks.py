# SPDX-License-Identifier: GPL-2.0
"""Finding and keeping the ties of a mixed backplane, and the real programs of the recipes."""

import json
import re
import subprocess

import pytest

from harness import server, timing
from harness.machine import TOP, Machine, wait_for
from harness.rig import Rig
from harness.server import BY_BAY, CONF, LINKS, NVME, SCSI, expect_links, find, load, port
from harness.sysfs import SLOTS
from harness.ubmctl import BUSY, NOT_FOUND, TIMEOUT, Tool, install

# The newest that Debian 12's OpenZFS builds for
KERNEL = "6.1"
RECIPES = "/usr/share/ubm"


@pytest.fixture(scope="module")
def programs():
    return server.output("scripts/programs", "tools")


@pytest.fixture(scope="module")
def machine(tmp_path_factory, programs):
    root = install()
    Machine.build(KERNEL)
    with pytest.MonkeyPatch.context() as patch:
        # Eager polling would starve udevd.
        patch.setattr(timing, "FIRST_PAUSE", 0.09)
        vm = Machine(KERNEL, server.qemu_arguments(tmp_path_factory.mktemp("disks")))
        try:
            vm.run(f"""cp -r {root}/usr/bin {root}/usr/lib {root}/usr/share /usr &&
                       cp -rsn {programs}/sbin {programs}/lib {programs}/usr/* /usr &&
                       cp -rsn {programs}/etc / && rm -f /usr/lib/udev/rules.d/*-md-* &&
                       rm -rf /etc/ubm && scripts/vm/udev reload &&
                       modprobe ubm-sim default_backplane=0""")
            yield vm
        finally:
            vm.close()


@pytest.fixture(scope="module")
def rig(machine):
    rig = server.backplane(machine)
    load(machine, "nvme", "ahci", "mptsas", "sd_mod", "sg", "i2c-dev")
    Tool(machine)(f"attach --save -t 60 {rig.wire.bus}")
    rig.settle()
    machine.write("/sys/bus/pci/rescan", 1)
    for serial in LINKS.values():
        find(machine, serial)
    return rig


@pytest.fixture
def vm(machine, rig):
    machine.forget()
    yield machine
    machine.check()
    assert rig.violations == []


@pytest.fixture
def ubmctl(vm):
    return Tool(vm)


@pytest.fixture
def tied(vm, ubmctl, rig):
    """Every bay, whichever tests have run before."""
    if len(re.findall("^bay", vm.read(CONF), re.M)) < len(NVME) + len(SCSI):
        for bay in NVME:
            ubmctl(f"assign {bay} {port(bay)}")
        for bay, serial in SCSI.items():
            ubmctl(f"assign {bay} {find(vm, serial)}")
    expect_links(vm, "ubm0")
    settle(vm)
    ubmctl("fault off --all")
    return rig


def settle(vm):
    vm.run("udevadm settle --timeout=110")


def ties(result):
    return {int(tie["bay"][-1]): tie["device"] for tie in result["ties"]}


def pull_scsi(vm, rig, bay):
    """Returns what puts it back."""
    device = vm.realpath(f"/sys/block/{find(vm, SCSI[bay])}/device")
    host, *address = device.rpartition("/")[2].split(":")
    rig.bay(bay).pull()
    vm.write(f"{device}/delete", 1)
    rig.slot(bay).wait("empty")

    def insert():
        rig.bay(bay).insert("sas-sata")
        vm.write(f"/sys/class/scsi_host/host{host}/scan", " ".join(address))
    return insert


def pull_nvme(vm, rig, bay):
    rig.bay(bay).pull()
    wait_for(lambda: not vm.glob(f"/sys/bus/pci/devices/{port(bay)}/0000:*:00.0"), "removal", 90)


def swap_drive(rig, bay, serial):
    rig.bay(bay).pull()
    rig.slot(bay).wait("empty")
    rig.bay(bay).set(vpd_serial=serial)
    rig.bay(bay).insert("u3-pcie")
    wait_for(lambda: rig.slot(bay).get("vpd/serial") == serial, "the VPD")


def inner_port(vm):
    return vm.realpath(f"/sys/block/{find(vm, 'GAMMA')}/device/device/..").rpartition("/")[2]


def test_discover_does_not_guess(vm, ubmctl, rig):
    swap_drive(rig, 7, "SPARE")
    result = ubmctl.json("discover 0 1 2 3 4 7")
    rig.bay(7).pull()
    rig.slot(7).wait("empty")
    assert ties(result) == {0: port(0), 1: port(1)}
    assert [problem["cause"] for problem in result["problems"]] == [
        f"the switch of {inner_port(vm)} may be inside the drive",
        "2 bays have the serial number SPARE",
        "a SAS or SATA drive gives no serial number over the backplane",
        "2 bays have the serial number SPARE"]
    assert result["left"] == [f"ubm0-slot{n}" for n in (2, 3, 4, 7)]
    assert "bay " not in vm.read(CONF) and rig.disturbed == 0


def test_watching_learns_the_rest(vm, ubmctl, rig):
    inserts = [pull_scsi(vm, rig, bay) for bay in (4, 5)]
    rig.bay(2).pull()
    for device in vm.glob(f"/sys/bus/pci/devices/{port(2)}/0000:*:00.0"):
        vm.write(f"{device}/remove", 1)
    rig.slot(2).wait("empty")

    def said(text):
        wait_for(lambda: text in vm.read("/run/said"), text, 90)

    vm.write("/run/said", "")
    ticket = vm.start("fs.run", "ubmctl discover --watch --save -j 0 2 4 5 2>/run/said")
    said("left: ubm0-slot2 ubm0-slot4 ubm0-slot5")
    for insert in inserts:
        insert()
    said("came at the same time")
    pull_scsi(vm, rig, 4)()
    said("left: ubm0-slot2 ubm0-slot5")
    rig.bay(2).insert("u3-pcie")
    said("left: ubm0-slot5")
    pull_scsi(vm, rig, 5)()

    result = json.loads(vm.finish(ticket))
    assert [(tie["bay"][-1], tie["path"]) for tie in result["ties"]] == [
        ("0", "pci0000:00/04.0"), ("4", "pci0000:00/1f.2/ata2/0:0:0"), ("2", "pci0000:00/06.0"),
        ("5", "pci0000:00/1f.2/ata4/0:0:0")]
    assert result["left"] == [] and rig.disturbed == 0
    assert "left: ubm0-slot7" in ubmctl("discover --watch -t 1 7", TIMEOUT)


def test_assign_keeps_what_the_user_wrote(vm, ubmctl):
    before = "\ufeff# Räck 7\r\n" + vm.read(CONF).upper().replace("\n", "\r\n") + "\r\nnonsense\r\n"
    vm.write(CONF, before.encode())
    status, _, err = vm.shell(f"ubmctl assign 6 /dev/{find(vm, 'SAS2')}")
    assert status == 0 and re.search(r"bays.conf:\d+: ignored: 'nonsense'", err)
    assert vm.read_bytes(CONF).decode() == (
        before + "bay ubm0-slot6 scsi pci0000:00/09.0/phy2/lun0\r\n")
    assert vm.read(f"{SLOTS}/ubm0-slot6/scsi_device").endswith(":0")

    ignored = "bay ubm0-slot7 scsi pci0000:00/09.0/phy2/lun0\r\n"
    vm.write(CONF, vm.read_bytes(CONF) + ignored.encode())
    ubmctl("assign --clear 6")
    assert vm.read_bytes(CONF).decode() == f"{before}# {ignored}"
    assert vm.read(f"{SLOTS}/ubm0-slot6/scsi_device") == ""
    assert "no disk or port" in ubmctl("assign 6 sdz", NOT_FOUND)
    assert "neither behind" in ubmctl("assign 6 /dev/null", NOT_FOUND)


def test_scsi_device(vm, tied):
    own, other = (f"{SLOTS}/ubm0-slot{n}/scsi_device" for n in (4, 7))
    name = vm.read(own)
    assert vm.realpath("/sys/class/enclosure/ubm0/ubm0-slot4/device").endswith(f"/{name}")
    for value, cause in (name, "busy"), ("99:0:0:0", "No such device"), ("sda", "Invalid"):
        with pytest.raises(OSError, match=cause):
            vm.write(other, value)
    insert = pull_scsi(vm, tied, 4)
    assert vm.read(own) == "" and not vm.exists("/sys/class/enclosure/ubm0/ubm0-slot4/device")
    insert()
    expect_links(vm, "ubm0")


def test_a_contradicted_tie_is_reported_and_mended(vm, ubmctl, tied):
    ubmctl(f"assign 0 {port(3)}")
    assert "contradict its tie: ALPHA is not at" in vm.shell("ubmctl")[2]
    assert 'ubm_bay_tie_contradicted{bay="ubm0-slot0"} 1' in ubmctl("metrics")
    # The drive that would lose its power counts, wherever the tie leads.
    disk = find(vm, "ALPHA")
    for node in disk, disk[:-2], disk.replace("nvme", "ng"):
        assert f"{node} is open in sh" in vm.shell(f"exec 3</dev/{node}; ubmctl reset 0; :")[2]
    assert "serial number is in ubm0-slot3" in ubmctl(f"reset {find(vm, 'SPARE')}", NOT_FOUND)
    assert ties(ubmctl.json("discover --save 0 3")) == {0: port(0), 3: port(3)}
    assert vm.shell("ubmctl")[2] == "" and tied.disturbed == 0
    assert f"bay ubm0-slot0 pci pci0000:00/{port(0)[-4:]}" in vm.read(CONF).lower()


def test_a_drive_without_vpd_contradicts_a_tie_too(vm, ubmctl, tied):
    tied.bay(7).set(vpd_delay_ms=60000, vpd_serial="OTHER")
    tied.bay(7).insert("u3-pcie")
    try:
        tied.slot(7).wait("ready")
        tied.slot(3)["pci_port"] = ""
        tied.slot(7)["pci_port"] = port(3)
        assert "contradict its tie: OTHER is not at" in vm.shell("ubmctl")[2]
        assert 'ubm_bay_tie_contradicted{bay="ubm0-slot7"} 1' in ubmctl("metrics")
        assert "its tie is not saved" in vm.shell("ubmctl discover --save 7")[2]
    finally:
        tied.slot(7)["pci_port"] = ""
        tied.slot(3)["pci_port"] = port(3)
        tied.bay(7).pull()
        tied.bay(7).set(vpd_delay_ms=0)


def test_a_scsi_tie_does_not_hide_an_nvme_drive(vm, ubmctl, tied):
    name = tied.slot(4)["scsi_device"]
    tied.slot(4)["scsi_device"], tied.slot(3)["scsi_device"] = "", name
    try:
        assert ties(ubmctl.json("discover 3")) == {3: port(3)}
    finally:
        tied.slot(3)["scsi_device"], tied.slot(4)["scsi_device"] = "", name


def test_links_follow_a_tie_from_one_port_to_another(vm, tied):
    inner = vm.realpath(f"/sys/block/{find(vm, 'DELTA')}/device/device/..").rpartition("/")[2]
    tied.slot(2)["pci_port"] = inner
    try:
        expect_links(vm, "ubm0", {**{name: disk for name, disk in LINKS.items()
                                     if "slot2" not in name}, "slot2": "DELTA"})
    finally:
        tied.slot(2)["pci_port"] = port(2)
    expect_links(vm, "ubm0")


def test_a_stack_on_a_lost_disk_leads_to_its_bay(vm, ubmctl, tied):
    load(vm, "dm-mod")
    vm.run(f"dmsetup create --noudevsync top --table '0 8 linear {BY_BAY}/ubm0-slot0 0'")
    try:
        settle(vm)
        pull_nvme(vm, tied, 0)
        assert ubmctl("-n -o BAY list /dev/dm-0") == "ubm0-slot0\n"
        assert "has gone from ubm0-slot0" in ubmctl("power off /dev/dm-0", NOT_FOUND)
    finally:
        vm.run("dmsetup remove --noudevsync --retry top")
        tied.bay(0).insert()


def test_a_bay_remembers_its_last_disk(vm, ubmctl, tied):
    disk = find(vm, "ALPHA")
    address, number = (vm.read(f"/sys/block/{disk}/{file}") for file in ("device/address", "dev"))
    names = [disk, f"/dev/{disk}", f"/dev/{disk[:-2]}", address, address[5:], number, "alpha",
             f"{BY_BAY}/ubm0-slot0", "/dev/disk/by-id/nvme-QEMU_NVMe_Ctrl_ALPHA"]
    assert ubmctl(f"power {' '.join(names)} {port(0)}") == "ubm0-slot0 on\n"
    sata = find(vm, "SATA1")
    pull_nvme(vm, tied, 0)
    insert = pull_scsi(vm, tied, 4)
    settle(vm)

    for name in names:
        assert ubmctl(f"-n -o BAY list {name}") == "ubm0-slot0\n"
        assert "has gone from ubm0-slot0" in ubmctl(f"power off {name}", NOT_FOUND)
    assert "has gone" in ubmctl(f"reset {disk}", NOT_FOUND)
    assert ubmctl.json(f"show {disk}")["last_disk"] == {
        "disk": f"/dev/{disk}", "model": "QEMU NVMe Ctrl", "serial": "ALPHA"}
    assert ubmctl.json("show SATA1")["last_disk"] == {
        "disk": f"/dev/{sata}", "model": "QEMU HARDDISK", "serial": "SATA1"}

    # Another disk takes the name, and leaves in turn.
    again = pull_scsi(vm, tied, 5)
    again()
    assert find(vm, "SATA3") == sata
    settle(vm)
    again = pull_scsi(vm, tied, 5)
    assert ubmctl(f"-n -o BAY list {sata}") == "ubm0-slot5\n"
    for put_back in insert, again, tied.bay(0).insert:
        put_back()
    expect_links(vm, "ubm0")
    assert ubmctl.json("show 0")["last_disk"] is None


USES = {
    "open": ("exec 3<{disk}", "", r"is open in sh \(pid \d+\)"),
    "controller": ("exec 3<{controller}", "", r"nvme\d is open in sh"),
    "generic": ("exec 3<{generic}", "", r"ng\dn1 is open in sh"),
    "loop": ("losetup /dev/loop0 {disk}", "losetup -d /dev/loop0", "is behind loop0"),
    "own-node": ("cp -a {disk} /run/node; losetup /dev/loop0 /run/node",
                 "losetup -d /dev/loop0; rm /run/node", "is behind loop0"),
    "stack": ("dmsetup create --noudevsync top --table '0 8 linear {disk} 0'; exec 3</dev/dm-0",
              "exec 3<&-; dmsetup remove --noudevsync --retry top",
              "held by dm-0\n.*dm-0 is open in sh"),
    "nvmet": ("cd /sys/kernel/config/nvmet/subsystems; mkdir -p s/namespaces/1; cd s/namespaces; "
              "printf {disk} >1/device_path; echo 1 >1/enable", "rmdir 1; cd ../..; rmdir s",
              "exported as nvmet/subsystems/s/namespaces/1"),
}


@pytest.mark.parametrize("start, stop, user", USES.values(), ids=USES)
def test_in_use_through_any_layer(vm, tied, start, stop, user):
    load(vm, "loop", "dm-mod", "nvmet")
    disk = f"/dev/{find(vm, 'DELTA')}"
    start = start.format(disk=disk, controller=disk[:-2], generic=disk.replace("nvme", "ng"))
    status, _, err = vm.shell(f"{start}\nubmctl power off 2; status=$?\n{stop}\nexit $status")
    assert status == BUSY and re.search(user, err), err
    assert tied.bay(2).running


def test_a_trial_spares_whatever_may_be_in_the_bay(vm, ubmctl, tied):
    """Without the driver on its cable, any drive may be; also one that has no disk here."""
    drive = vm.read(f"/sys/block/{find(vm, 'SPARE')}/device/address")
    unbound = Rig(vm, "unbound", {0: "u3-pcie"}, client=0, number=1).start()
    load(vm, "uio_pci_generic")

    def bind(driver):
        vm.run(f"""cd /sys/bus/pci/devices/{drive}; echo {driver} >driver_override
                   echo {drive} >driver/unbind; echo {drive} >/sys/bus/pci/drivers_probe""")

    try:
        bind("uio_pci_generic")
        status, _, err = vm.shell(f"""exec 3<{BY_BAY}/ubm0-slot0
                                      ubmctl check {unbound.wire.bus} --destructive 0; exit $?""")
        assert status == BUSY and "is open in sh" in err and f"{drive} is given to a guest" in err
    finally:
        bind("")
        unbound.destroy()


def test_a_sata_disk_in_use(vm, tied):
    generic, = vm.listdir(f"/sys/block/{find(vm, 'SATA1')}/device/scsi_generic")
    status, _, err = vm.shell(f"exec 3</dev/{generic}; ubmctl power off 4; exit $?")
    assert status == BUSY and f"{generic} is open in sh" in err


def test_mdadm(vm, tied):
    load(vm, "raid1")
    vm.run(f"""echo PROGRAM {RECIPES}/mdadm-event >/run/mdadm.conf &&
               mdadm -C /dev/md0 -R -l1 -n2 -z 8M --assume-clean {BY_BAY}/ubm0-slot[03] &&
               mdadm -F /dev/md0 -c /run/mdadm.conf -d 1 -f -i /run/mdadm.pid >/dev/null 2>&1""")
    try:
        assert "held by md0" in Tool(vm)("power off 0", BUSY)
        io = vm.start("disk.exercise", "md0")
        wait_for(lambda: vm.call("disk.rounds") > 3)
        pull_nvme(vm, tied, 0)
        wait_for(lambda: tied.bay(0).leds == {"fault"}, "the fault LED", 90)
        vm.call("disk.stop")
        assert vm.finish(io) == "stopped" and tied.bay(3).leds == set()

        vm.run("mdadm /dev/md0 -r failed -r detached")
        tied.bay(0).insert()
        expect_links(vm, "ubm0")
        vm.run(f"mdadm /dev/md0 --add {BY_BAY}/ubm0-slot0")
        wait_for(lambda: tied.bay(0).leds == set(), "the replacement to clear it", 90)
    finally:
        vm.run(f"""kill $(cat /run/mdadm.pid); udevadm settle; mdadm -S /dev/md0
                   mdadm --zero-superblock {BY_BAY}/ubm0-slot[03]""")


def test_smartd(vm, tied):
    """QEMU's NVMe drive warns on request; its SATA disk cannot."""
    drive = {"path": "/machine/peripheral/b", "property": "smart_critical_warning"}
    vm.qmp("qom-set", **drive, value=4)
    vm.write("/run/smartd.conf", "".join(
        f"{BY_BAY}/ubm0-slot{bay} -d {kind} -H -m <nomailer> -M exec {RECIPES}/smartd-warning\n"
        for bay, kind in ((0, "nvme"), (1, "nvme"), (4, "sat"))))
    vm.run("smartd -q onecheck -c /run/smartd.conf -s - -A - -B /dev/null")
    vm.qmp("qom-set", **drive, value=0)
    tied.wait_leds(1, "fault")
    assert tied.bay(0).leds == tied.bay(4).leds == set()


def test_prometheus(vm, ubmctl, tied, programs, tmp_path):
    nasty = 'a"b\\c{}#'
    swap_drive(tied, 7, nasty)
    vm.run("mkdir -p /var/lib/prometheus/node-exporter; busybox ip link set lo up")
    service = vm.read("/usr/lib/systemd/system/ubm-metrics.service")
    vm.run(re.search("ExecStart=(.*)", service)[1])
    tied.bay(7).pull()
    text = vm.read("/var/lib/prometheus/node-exporter/ubm.prom") + "\n"
    promtool = f"{programs}/usr/bin/promtool"
    subprocess.run([promtool, "check", "metrics"], input=text, text=True, check=True)
    subprocess.run([promtool, "test", "rules", TOP / "tools/testing/platforms/alerts.yml"],
                   check=True)
    rules = (TOP / "tools/ubmctl/recipes/alerts.yml").read_text()
    assert [name for name in re.findall(r"ubm_\w+", rules) if f"\n{name}{{" not in text] == []

    vm.run("""prometheus-node-exporter --web.listen-address=127.0.0.1:9100 \
                  --collector.disable-defaults --collector.textfile >/dev/null 2>&1 &
              echo $! >/run/exporter.pid""")
    served = wait_for(lambda: vm.shell("busybox wget -qO- http://127.0.0.1:9100/metrics")[1],
                      "node_exporter", 90)
    vm.run("kill $(cat /run/exporter.pid)")
    assert "node_textfile_scrape_error 0" in served and 'serial="a\\"b\\\\c{}#"' in served
    assert 'ubm_bay_state{bay="ubm0-slot0",state="ready"} 1' in served
    assert f'ubm_bay_disk_info{{bay="ubm0-slot4",device="{find(vm, "SATA1")}"}} 1' in served
    assert re.search(r"ubm_controller_bytes_total\{.*\} [1-9]", served)


def test_lspci_and_ledctl(vm, tied):
    address = vm.read(f"/sys/block/{find(vm, 'ALPHA')}/device/address")
    assert "Physical Slot: ubm0-slot0" in vm.run(f"lspci -vs {address}")
    # Debian's speaks only SES to an enclosure, and knows no NPEM LEDs. It goes on without us.
    status, out, err = vm.shell("ledctl --list-controllers")
    assert status == 0 and "(AHCI)" in out and "failed to initialize enclosure_device" in err


@pytest.fixture
def other_enclosure(vm):
    other = Rig(vm, "other", number=1).start().settle()
    yield other
    other.destroy()


def test_openzfs(vm, ubmctl, tied, other_enclosure):
    modules = server.output("scripts/programs", "zfs")
    members = {find(vm, serial): bay for bay, serial in {1: "BETA", 3: "SPARE", 4: "SATA1"}.items()}
    vm.run(f"""cd {modules} && for name in spl znvpair zcommon zavl zunicode zlua zzstd icp zfs
               do insmod $name.ko || exit; done""")
    vm.run(f"zpool create -f -m none tank mirror {' '.join(members)}")
    try:
        ubmctl("locate ubm0-slot3")
        status = vm.run("ZPOOL_SCRIPTS_AS_ROOT=1 zpool status -c enc,slot,locate_led")
        for disk, bay in members.items():
            assert re.search(rf"{disk} +ONLINE +0 +0 +0 +ubm0 +{bay} +{int(bay == 3)}\n", status
                             ), status
        settle(vm)
        assert "holds zfs_member tank" in ubmctl("power off ubm0-slot1", BUSY)

        vm.run("""mkdir /run/zed.d && cd /usr/lib/zfs-linux/zed.d &&
                  cp -L *statechange-led.sh vdev_clear-led.sh /etc/zfs/zed.d/zed* /run/zed.d &&
                  zed -d /run/zed.d -p /run/zed.pid -s /run/zed.state -I >/dev/null 2>&1""")
        head = find(vm, "BETA")
        vm.run(f"zpool offline -f tank {head}")
        wait_for(lambda: tied.bay(1).leds == {"fault"}, "ZED to light the bay", 90)
        vm.run(f"zpool clear tank {head}")
        wait_for(lambda: tied.bay(1).leds == set(), "ZED to clear it", 90)
    finally:
        vm.run("kill $(cat /run/zed.pid); ubmctl locate off ubm0-slot3; zpool destroy tank")


def test_a_lone_backplane_keeps_ties_that_no_drive_confirms(vm, ubmctl, tied):
    saved = vm.read_bytes(CONF)
    lone = Rig(vm, "lone", client=0, number=5).start()
    try:
        vm.write(CONF, b"# mine\nbay ubm5-slot1 scsi pci0000:00/1f.2/ata6/0:0:0\n")
        ubmctl(f"attach --save --label Side -t 60 {lone.wire.bus}")
        lines = vm.read(CONF).splitlines()
        assert lines[:3] == ["# mine", "bay side-slot1 scsi pci0000:00/1f.2/ata6/0:0:0",
                             "version 1"] and lines[3].endswith(" label side")
    finally:
        lone.destroy()
        vm.write(CONF, saved)


def test_twins_get_names_of_their_own(vm, ubmctl, tied):
    disturbed = tied.disturbed
    twin = Rig(vm, "twin", client=0).start()
    try:
        assert "give it a --label" in vm.shell(f"ubmctl attach -t 60 {twin.wire.bus}")[2]
        assert "two backplanes have this name" in ubmctl(f"assign ubm0-slot0 {port(0)}", 1)
        ubmctl(f"attach --save --label rear -t 60 {twin.wire.bus}")
        ubmctl(f"attach --label front -t 60 {tied.wire.bus}")
        expect_links(vm, "front")
        assert "another label is saved" in ubmctl(f"assign front-slot0 {port(0)}", 1)
        ubmctl(f"attach --save {tied.wire.bus}")
        assert "\nbay ubm0" not in vm.read(CONF).lower()

        # They come back in the other order.
        vm.run("rmmod ubm")
        twin.stop()
        vm.write(f"/sys/bus/i2c/devices/i2c-{tied.wire.bus}/delete_device", "0x57")
        twin.start()
        wait_for(lambda: vm.exists(f"{SLOTS}/rear-slot1"), "the twin", 60)
        vm.write(f"/sys/bus/i2c/devices/i2c-{tied.wire.bus}/uevent", "add")
        expect_links(vm, "front")
        assert tied.disturbed == disturbed
        ubmctl(f"detach --save {twin.wire.bus}")
        assert "rear" not in vm.read(CONF)
    finally:
        twin.destroy()
