// SPDX-License-Identifier: GPL-2.0
/* The PCI bus below each bay's first port, and what drivers/ubm/face/pci does on it. */

#include "world.h"

static bool has_link(unsigned int number)
{
	const struct model_bay *bay = &w.model[number];

	return bay->drive == NVME && bay->pins[0].running && !bay->pci.link_dead;
}

static enum ubm_pci_sight sight_of(unsigned int number)
{
	const struct pci_port *pci = &w.model[number].pci;

	if (!pci->enumerated && has_link(number))
		return UBM_SIGHT_ANSWER;
	if (!pci->enumerated)
		return s.hotplug && !pci->has_window ? UBM_SIGHT_NO_WINDOW : UBM_SIGHT_NOWHERE;
	if (pci->stale)
		return UBM_SIGHT_STALE;
	if (!pci->has_window)
		return UBM_SIGHT_NO_ROOM;
	return pci->no_driver ? UBM_SIGHT_NO_DRIVER : UBM_SIGHT_BOUND;
}

void pci_look(unsigned int number, bool job_done)
{
	struct ubm_pci_look look = { sight_of(number), s.hotplug, job_done };
	struct pci_port *pci = &w.model[number].pci;
	struct ubm_bay *bay = &w.bays[number];
	struct ubm_pci_order order;

	if (!s.mapped || !bay->descriptors)
		return;

	order = ubm_pci_seen(bay, 0, look);
	pci->watched = order.look_ms;
	if (order.job)
		say("bay %u: a %s begins", number, order.job == UBM_JOB_REMOVE ? "removal" :
		    order.job == UBM_JOB_SCAN ? "scan" : "search for room");
	if (!pci->stale && (order.disconnect || (order.job == UBM_JOB_REMOVE && !bay->stopping)))
		broken = "a device that works is given up";
	if (order.job == UBM_JOB_SCAN && pci->dismissal == DISMISSED)
		broken = "a device that the administrator removed is scanned for";
}

bool pci_is_busy(void)
{
	return w.bays[0].sides[0].job || w.bays[1].sides[0].job;
}

bool pci_finish_job(unsigned int number, bool go)
{
	enum ubm_pci_job job = w.bays[number].sides[0].job;
	struct pci_port *pci = &w.model[number].pci;

	if (!go)
		return job && host_is_idle();

	if (job == UBM_JOB_REMOVE) {
		pci->enumerated = false;
		pci->stale = false;
	} else if (job == UBM_JOB_SCAN) {
		pci->enumerated |= has_link(number) && ubm_pci_is_expected(&w.bays[number]);
	}
	if (job != UBM_JOB_REMOVE)
		pci->has_window |= !pci->no_room;
	/* The bus notifier hears of the device before the job ends. */
	pci_look(number, false);
	pci_look(number, true);
	return true;
}

bool pci_toggle_link(unsigned int number, bool go)
{
	struct pci_port *pci = &w.model[number].pci;

	if (go) {
		pci->link_dead ^= true;
		pci->stale |= pci->enumerated;
		/* A drive that has only just linked has yet to be found. */
		w.model[number].pins[0].in_use = false;
	}
	return s.mapped && w.model[number].drive == NVME;
}

bool pci_toggle_driver(unsigned int number, bool go)
{
	if (go) {
		w.model[number].pci.no_driver ^= true;
		pci_look(number, false);
	}
	return s.mapped && w.model[number].drive == NVME;
}

bool pci_dismiss(unsigned int number, bool go)
{
	struct pci_port *pci = &w.model[number].pci;
	const struct ubm_bay *bay = &w.bays[number];

	if (!go)
		return pci->enumerated && !pci->stale && bay->sides[0].state == UBM_PCI_BOUND;

	pci->enumerated = false;
	pci->dismissal = bay->request || w.model[number].untold ? ASKED_AGAIN : DISMISSED;
	pci_look(number, false);
	return true;
}

bool pci_free_room(unsigned int number, bool go)
{
	if (go) {
		w.model[number].pci.no_room = false;
		ubm_pci_try_again(&w.bays[number], false);
	}
	return w.model[number].pci.no_room;
}

/* The same promises, for a drive that is out of reset. Return NULL if they are kept. */
const char *pci_check_running(unsigned int number)
{
	enum ubm_reason reason = w.bays[number].status.reason, wanted = UBM_REASON_NONE;
	const struct pci_port *pci = &w.model[number].pci;

	if (pci->stale)
		return "a device that has gone stays";
	if (reason == UBM_REASON_VANISHED && (pci->dismissal || pci->link_dead))
		return pci->enumerated ? "a device is said to have vanished" : NULL;
	if (pci->dismissal == DISMISSED)
		wanted = UBM_REASON_VANISHED;
	else if (pci->no_room && (s.hotplug || !pci->link_dead))
		wanted = UBM_REASON_NO_WINDOW;
	else if (pci->link_dead)
		wanted = UBM_REASON_NO_LINK;
	else if (!pci->enumerated || !pci->has_window)
		return "a drive that runs is not enumerated";
	else if (pci->no_driver)
		wanted = UBM_REASON_NO_DRIVER;
	return reason == wanted ? NULL : "a bay's reason is not its PCI device's";
}
