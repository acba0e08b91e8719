# SPDX-License-Identifier: GPL-2.0
"""Help, manual, completion, and mistakes that are caught before sysfs is looked at."""

import re
import subprocess

import pytest

from harness.machine import TOP


@pytest.mark.parametrize("args, cause", [
    ("frobnicate", "unknown command 'frobnicate'"), ("--frob", "option '--frob'"),
    ("--json -zq", "option '-z'"), ("--json=1", "option '--json=1'"),
    ("-z", "option '-z'"), ("list --force", "list does not take --force"), ("show", "needs BAY"),
    ("show 1 2", "unexpected operand '2'"), ("list -o", "--output needs a value"),
    ("list -o BAY,size", "unknown column 'size'"), ("--color=pink", "not 'pink'"),
    ("monitor -t 1.5", "not '1.5'"), ("monitor -c 0", "not '0'"), ("locate on", "name a bay"),
    ("locate --all 3", "name a bay, or else"), ("power off", "name a bay"),
    ("power on 3 off", "only once"), ("led 3 ok blink", "neither 'on' nor 'off'"),
    ("led 3 on", "name a bay and an LED"), ("decode -T spd -", "not 'spd'"),
    ("update -i 256 0-0040 image", "from 0 to 255")])
def test_mistakes(ubmctl, args, cause):
    status, out, err = ubmctl(*args.split())
    assert (status, out) == (2, "") and cause in err and err.count("\n") == 1


def test_version(ubmctl):
    version = re.match(r"ubm \((.*)\)", (TOP / "debian/changelog").read_text())[1]
    assert ubmctl("--version") == (0, f"ubmctl {version}\n", "")


def test_the_manual_has_every_command_and_option(ubmctl, installed):
    manual = (installed / "share/man/man8/ubmctl.8").read_text().replace("\\-", "-")
    commands = re.findall(r"^  ([a-z-]+) ", ubmctl("--help")[1].split("Options:")[0], re.M)
    options = {option for command in commands
               for option in re.findall(r"--[a-z-]+", ubmctl(command, "--help")[1])}
    assert len(commands) == 22
    assert [c for c in commands if not re.search(rf"^\.T[PQ]\n\.B[RI]? {c}\b", manual, re.M)] == []
    assert options == set(re.findall(r"^\.T[PQ]\n.*(--[a-z-]+)", manual, re.M))


def test_a_full_disk_is_an_error(installed):
    with open("/dev/full", "w") as full:
        done = subprocess.run([installed / "bin/ubmctl", "--help"], stdout=full,
                              stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"cannot write" in done.stderr


@pytest.mark.parametrize("line, offers", [
    ("ca", "cable-check"), ("--json to", "topology"), ("power --f", "--force"),
    ("power o", "on off"), ("led 3 h", "hotspare"), ("led --color never 3 ok o", "on off"),
    ("decode --type = v", "vpd"), ("decode dkms.c", "dkms.conf")])
def test_completion(installed, line, offers):
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _ubmctl "$1" "${COMP_WORDS[-1]}"; echo "${COMPREPLY[@]}" """
    assert subprocess.check_output(
        ["bash", "-c", script, installed / "share/bash-completion/completions/ubmctl",
         installed / "bin/ubmctl", *line.split()], cwd=TOP, text=True).strip() == offers
