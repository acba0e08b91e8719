# SPDX-License-Identifier: GPL-2.0
# Kbuild reads the file "Kbuild"; this one is for people.

KDIR ?= /lib/modules/$(shell uname -r)/build

# The kernel that the virtual machine boots: 6.1, 6.12 or debug
KERNEL ?= 6.12
FUZZ_SECONDS ?= 600
export REPORT

.PHONY: modules install clean help demo shell check test test-platforms lint soak mutate bench \
	fuzz ubmctl deb

modules:
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

install: modules
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules_install
# Debian's headers lack the System.map without which Kbuild skips this.
	$(if $(INSTALL_MOD_PATH),,depmod $$(modinfo -F vermagic drivers/ubm/ubm.ko | cut -d' ' -f1))

clean:
	rm -rf build
	$(MAKE) -C tools/ubmctl clean
	if [ -d $(KDIR) ]; then $(MAKE) -C $(KDIR) M=$(CURDIR) clean; fi

help:
	@echo 'make [install]       the modules, for the kernel in KDIR'
	@echo 'make ubmctl, deb     the command-line tool; the Debian packages'
	@echo 'make demo, shell     a virtual machine with a simulated backplane'
	@echo 'make shell REPORT=F  the same, with the backplanes of a report from ubmctl'
	@echo 'make check           the decisions, tested and explored in user space'
	@echo 'make test, lint      everything that CI runs; only its static checks'
	@echo 'make test-platforms  ARM, ACPI, packages, recipes, and the newest kernel'
	@echo 'make soak, mutate    deeper and longer; break the driver to test the tests'
	@echo 'make bench, fuzz     bytes and times; the parsers, for FUZZ_SECONDS'

demo shell:
	@scripts/demo $@ $(KERNEL) "$$REPORT"

check:
	@scripts/check

test:
	@scripts/test

test-platforms:
	@scripts/test platforms newest packaging debug-b

lint:
	@scripts/test lint

soak:
	@scripts/check 1
	@scripts/setup vm kernel test
	UBM_ROUNDS=40 UBM_RELOADS=200 UBM_FAILURES=200 /usr/bin/python3 -m pytest -q -s \
		--kernel=debug tools/testing/e2e/test_campaign.py tools/testing/e2e/test_lifetime.py
	/usr/bin/python3 -m pytest -q --every-case -m slow tools/testing/e2e
	UBM_CHANGES=2000 /usr/bin/python3 -m pytest -q -s tools/testing/e2e/test_pci_switch.py

mutate bench:
	@scripts/setup vm test check
	@PYTHONPATH=tools/testing /usr/bin/python3 tools/testing/$@.py

fuzz:
	@scripts/fuzz $(FUZZ_SECONDS)

ubmctl:
	@scripts/setup ubmctl
	$(MAKE) -C tools/ubmctl

deb:
	@scripts/deb
