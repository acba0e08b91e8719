// SPDX-License-Identifier: GPL-2.0
/* What has to be true once the world has been left alone for long enough. */

#include "world.h"

static enum ubm_drive_type type_of(enum drive drive)
{
	if (drive == EMPTY)
		return UBM_DRIVE_EMPTY;
	return drive == NVME ? UBM_DRIVE_U3_PCIE : UBM_DRIVE_SAS_SATA;
}

/* Does the field give no evidence that the port is held? */
static bool hides_hold(unsigned int index)
{
	const struct pin *pin = &w.model[s.dfcs[index].bay].pins[s.dfcs[index].port];

	return !pin->running && pin->field != UBM_RESET_HELD;
}

static const char *check_ports(unsigned int number)
{
	const struct model_bay *bay = &w.model[number];
	bool ready = w.bays[number].status.state == UBM_STATE_READY;
	bool running = true, host_off = false;
	unsigned int i;

	for (i = 0; i < s.dfc_count; i++) {
		unsigned int cable = s.dfcs[i].cable;
		bool off = w.interfaces[cable].host_off;
		bool told = s.told && s.cables & BIT(cable);

		if (s.dfcs[i].bay != number || !host_owns(i) || bay->pins[s.dfcs[i].port].running)
			continue;
		if (s.mapped && (ready || bay->pci.enumerated))
			return "a drive is held, and its device stays";
		if (hides_hold(i) && (off ? !told : w.records_stale)) {
			assumed = HIDDEN_HOLD;
			return NULL;
		}
		if (!off && s.observes && w.bays[number].status.reason != UBM_REASON_OBSERVING)
			return "a bay does not say that it is only observed";
		if (!off && !s.observes && !bay->held_on_purpose &&
		    !(s.hotplug && bay->pci.no_room))
			return "a drive that can run does not";
		running = false;
		host_off |= off && told;
	}

	if (running && s.mapped)
		return pci_check_running(number);
	if (ready != running)
		return ready ? "a bay says ready, and is held" : "a bay denies that it runs";
	if (host_off && w.bays[number].status.reason != UBM_REASON_HOST_RESET)
		return "a bay does not say that its host is in reset";
	return NULL;
}

static const char *check_bay(unsigned int number)
{
	const struct ubm_slot_status *status = &w.bays[number].status;
	const struct model_bay *bay = &w.model[number];

	if (status->type != type_of(bay->drive) || status->present != !!bay->drive)
		return "a change of drive is lost";
	if (bay->must_tell)
		return "a swap is lost";
	if (bay->drive && status->off != bay->off)
		return "a bay's power is not as it says";
	if (s.observes && bay->led != !!status->controls)
		return "an observed LED is not as it says";
	if (bay->drive && bay->off && !bay->off_on_purpose)
		return "a drive stays off that nobody has switched off";
	if (w.bays[number].request || w.bays[number].stopping)
		return "a request never ends";
	if (!w.leds_shared && !w.records_stale && bay->led != !!w.bays[number].controls)
		return "an LED is not as asked";
	if ((bay->drive != NVME || bay->off) && bay->pci.enumerated)
		return "a device outlasts its drive";
	if (!bay->drive || bay->off)
		return NULL;
	if (bay->drive == SAS)
		return status->state == UBM_STATE_READY ? NULL : "a SAS drive is not ready";
	return check_ports(number);
}

/* Promise 2, and that what is published is true. Return NULL if so. */
const char *promise_unkept(void)
{
	const char *unkept = NULL;
	unsigned int i;

	for (i = 0; i < s.dfc_count && !unkept; i++)
		if (host_owns(i))
			unkept = check_bay(s.dfcs[i].bay);
	return unkept;
}
