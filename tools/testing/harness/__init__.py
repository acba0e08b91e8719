# SPDX-License-Identifier: GPL-2.0
"""What the tests use to drive a virtual machine and the simulator in it."""
