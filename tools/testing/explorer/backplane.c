// SPDX-License-Identifier: GPL-2.0
/* The model of a backplane: 5.16, 7.2.12, 7.2.13 and 7.2.17, and the known habits. */

#include "world.h"

#define MASKS			(UBM_FEAT_COUNT_RESET | UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_STATE)
#define CHECKSUMS		(UBM_FEAT_READ_CHECKSUM | UBM_FEAT_WRITE_CHECKSUM)

static u16 implemented_features(void)
{
	u16 features = 0xff | (s.version >= UBM_VERSION_1_5 ? UBM_FEAT_COUNT_SES : 0);

	if (!(s.caps & UBM_CAP_PERST_OVERRIDE))
		features &= ~UBM_FEAT_PERST_MODE;
	if (s.habits & DROPS_FEATURES)
		features &= ~(UBM_FEAT_COUNT_SES | UBM_FEAT_COUNT_RESET);
	return features;
}

u16 backplane_default_features(unsigned int cable)
{
	u16 features = s.habits & FEATURES_OFF ? 0 : MASKS | CHECKSUMS;

	return (features | FIELD_PREP(UBM_FEAT_PERST_MODE, s.modes[cable])) &
	       implemented_features();
}

static u8 mode_of(unsigned int index)
{
	return FIELD_GET(UBM_FEAT_PERST_MODE, w.interfaces[s.dfcs[index].cable].features);
}

bool backplane_waits_for_host(unsigned int index)
{
	if (!(s.caps & UBM_CAP_PCIE_RESET))
		return false;
	if (!mode_of(index))
		return s.caps & UBM_CAP_CLOCK_ROUTING;
	return mode_of(index) == UBM_PERST_MANAGED;
}

bool backplane_reaches(unsigned int cable, unsigned int index)
{
	return index < s.dfc_count &&
	       (s.dfcs[index].cable == cable || !(s.habits & FOREIGN_INVALID));
}

static bool is_host_off(unsigned int index)
{
	return w.interfaces[s.dfcs[index].cable].host_off;
}

static bool is_energised(const struct model_bay *bay)
{
	return bay->drive && !bay->off;
}

static void set_pin(struct pin *pin, u8 field, bool sequencing)
{
	pin->field = field;
	pin->released = false;
	pin->sequencing = sequencing;
}

/* As for a drive that has just come, or gone */
static void restart_pin(unsigned int index)
{
	if (backplane_waits_for_host(index))
		set_pin(PIN_OF(index), s.habits & HOLDS_AT_ZERO ? UBM_RESET_NOP : UBM_RESET_HELD,
			false);
	else
		set_pin(PIN_OF(index), UBM_RESET_NOP, is_energised(BAY_OF(index)));
}

static void count_change(struct interface *interface, u8 source)
{
	interface->count++;
	interface->sources |= source;
	interface->pending = true;
}

static void count_dfc(unsigned int cable, unsigned int index, u8 source, u16 mask)
{
	struct interface *interface = &w.interfaces[cable];

	if (!(interface->features & mask))
		return;
	interface->dfc_counts[index]++;
	if (s.habits & LATE_COUNT && source == UBM_SOURCE_TYPE)
		interface->late_counts++;
	else
		count_change(interface, source);
}

static u8 ses_of(const struct model_bay *bay)
{
	bool has_code = !(s.habits & (NO_ECHO | RAW_ECHO));

	return bay->off | bay->led << 1 | (has_code && bay->drive) << 2;
}

static void count_changes(unsigned int index)
{
	typeof(w.counted[0]) old = w.counted[index], *new = &w.counted[index];
	unsigned int cable;

	new->drive = BAY_OF(index)->drive;
	new->field = PIN_OF(index)->field;
	new->ses = ses_of(BAY_OF(index));
	new->released = PIN_OF(index)->released;

	for (cable = 0; cable < CABLES; cable++) {
		if (!(s.cables & BIT(cable)) || !backplane_reaches(cable, index))
			continue;
		if (new->drive != old.drive)
			count_dfc(cable, index, UBM_SOURCE_TYPE, UBM_FEAT_COUNT_TYPE);
		if (new->field != old.field)
			count_dfc(cable, index, UBM_SOURCE_PCIE_RESET, UBM_FEAT_COUNT_RESET);
		if (new->ses != old.ses)
			count_dfc(cable, index, UBM_SOURCE_SES, UBM_FEAT_COUNT_SES);
		if (new->released && !old.released && mode_of(index) == UBM_PERST_AUTO &&
		    (s.dfcs[index].cable == cable || !(s.habits & COUNTS_OWN_RELEASES)))
			count_change(&w.interfaces[cable], UBM_SOURCE_PCIE_RESET);
	}
}

/* Work out what runs now, and count what has changed. Promise 1 is checked here. */
void backplane_settle(bool by_driver)
{
	unsigned int i;

	for_each_dfc(i) {
		struct model_bay *bay = BAY_OF(i);
		struct pin *pin = PIN_OF(i);
		bool running = is_energised(bay) && (bay->drive == SAS || pin->released);

		if (pin->running && !running) {
			say("bay %u stops on port %u", s.dfcs[i].bay, s.dfcs[i].port);
			if (by_driver && pin->in_use && !(bay->may_stop & BIT(s.dfcs[i].port)) &&
			    (!bay->pci.link_dead || bay->drive == SAS))
				broken = "a running drive is disturbed";
			if (by_driver && bay->pci.enumerated && !bay->pci.stale)
				broken = "a drive is stopped under its driver";
			bay->pci.stale |= bay->pci.enumerated;
			pin->in_use = false;
		}
		pin->running = running;
		count_changes(i);
	}
}

static bool can_finish_sequence(unsigned int index)
{
	return PIN_OF(index)->sequencing &&
	       (!is_host_off(index) || (s.habits & UNDOES_EARLY_RELEASE && PIN_OF(index)->field));
}

bool backplane_has_skew(void)
{
	return w.interfaces[0].late_counts || w.interfaces[1].late_counts ||
	       w.model[0].shown != w.model[0].drive || w.model[1].shown != w.model[1].drive;
}

/* Is something under way that takes 100 ms at most? */
bool backplane_is_busy(void)
{
	unsigned int i;

	for_each_dfc(i)
		if (can_finish_sequence(i))
			return true;
	return backplane_has_skew();
}

static void finish_sequence(unsigned int index)
{
	struct pin *pin = PIN_OF(index);

	if (is_host_off(index)) {
		set_pin(pin, UBM_RESET_HELD, false);
	} else if (is_energised(BAY_OF(index))) {
		set_pin(pin, UBM_RESET_NOP, false);
		pin->released = true;
	} else {
		restart_pin(index);
	}
}

void backplane_finish(void)
{
	struct interface *interface;
	unsigned int i;

	for_each_dfc(i)
		if (can_finish_sequence(i))
			finish_sequence(i);
	for (interface = w.interfaces; interface < w.interfaces + CABLES; interface++)
		for (; interface->late_counts; interface->late_counts--)
			count_change(interface, UBM_SOURCE_TYPE);
	for (i = 0; i < BAYS; i++)
		w.model[i].shown = w.model[i].drive;
	w.skew_waited = false;
}

void backplane_plug(unsigned int number, enum drive drive)
{
	struct model_bay *bay = &w.model[number];
	unsigned int i;

	bay->drive = drive;
	if (!(s.habits & EARLY_COUNT))
		bay->shown = drive;
	bay->untold++;
	if (bay->pci.dismissal)
		bay->pci.dismissal = ASKED_AGAIN;
	for_each_dfc(i)
		if (BAY_OF(i) == bay && (!drive || PIN_OF(i)->field != UBM_RESET_HELD))
			restart_pin(i);
	backplane_settle(false);
}

void backplane_host(unsigned int cable, bool off)
{
	unsigned int i;

	w.interfaces[cable].host_off = off;
	for_each_dfc(i) {
		struct pin *pin = PIN_OF(i);

		if (s.dfcs[i].cable != cable || pin->field == UBM_RESET_HELD ||
		    (!off && (pin->field || !backplane_waits_for_host(i))))
			continue;
		if (s.habits & HIDES_HOST_RESET && backplane_waits_for_host(i))
			set_pin(pin, UBM_RESET_NOP, false);
		else if (pin->released || pin->sequencing || backplane_waits_for_host(i))
			restart_pin(i);
	}
}

void backplane_reboot(bool cold)
{
	unsigned int i;

	for (i = 0; i < BAYS; i++) {
		w.model[i].led = false;
		w.model[i].selected = false;
		w.model[i].off &= !cold;
		w.model[i].shown = w.model[i].drive;
	}
	for (i = 0; i < CABLES; i++)
		w.interfaces[i].features = backplane_default_features(i);
	for_each_dfc(i)
		if (cold || !BAY_OF(i)->drive)
			restart_pin(i);
	backplane_settle(w.rebooting);

	w.starting = s.habits & SLOW_START;
	for (i = 0; i < CABLES; i++) {
		struct interface *interface = &w.interfaces[i];

		interface->index = 0;
		interface->count = 1;
		interface->sources = UBM_SOURCE_REBOOT;
		interface->late_counts = 0;
		interface->pending = true;
		interface->dfc_counts[0] = 1;
		interface->dfc_counts[1] = 1;
		w.cables[i].unnoticed_reboot = true;
	}
}

void backplane_init(void)
{
	unsigned int i;

	for (i = 0; i < BAYS; i++) {
		w.model[i].drive = s.drives[i];
		w.model[i].pci.no_room = s.no_room && !i;
		w.model[i].pci.has_window = !w.model[i].pci.no_room;
	}
	w.interfaces[0].host_off = s.host_off;
	backplane_reboot(true);
	w.starting = false;
}

bool backplane_interrupts(unsigned int cable)
{
	return w.interfaces[cable].pending || w.interfaces[cable].features & UBM_FEAT_LEGACY;
}

void backplane_write_features(unsigned int cable, u16 features)
{
	struct interface *interface = &w.interfaces[cable];
	u16 changed = (features & implemented_features()) ^ interface->features;
	unsigned int i;

	interface->features ^= changed;
	if (changed & UBM_FEAT_LEGACY)
		count_change(interface, UBM_SOURCE_LEGACY);
	for_each_dfc(i)
		if (changed & UBM_FEAT_PERST_MODE && s.dfcs[i].cable == cable &&
		    (!BAY_OF(i)->drive || (!backplane_waits_for_host(i) && !PIN_OF(i)->released)))
			restart_pin(i);
}

u16 backplane_read_count(unsigned int cable)
{
	const struct interface *interface = &w.interfaces[cable];

	return interface->count | (s.habits & NO_SOURCES ? 0 : interface->sources << 8);
}

bool backplane_acknowledge(unsigned int cable, u16 change)
{
	if ((change ^ backplane_read_count(cable)) & (s.habits & BOTH_BYTES ? 0xffff : 0xff))
		return false;
	w.interfaces[cable].sources = 0;
	w.interfaces[cable].pending = false;
	return true;
}

struct ubm_dfc backplane_read(unsigned int cable, unsigned int index)
{
	static const u8 pins[] = { [EMPTY] = 7, [NVME] = 1, [SAS] = 4 };
	const struct model_bay *bay = BAY_OF(index);
	struct ubm_dfc dfc = { .reset = PIN_OF(index)->field, .pins = pins[bay->shown] };

	/* Well formed and wrong (5.20) */
	if (w.starting)
		return (struct ubm_dfc){ .reset = UBM_RESET_HELD, .pins = pins[!bay->drive] };

	dfc.ses = bay->off ? UBM_SES_DEVICE_OFF : 0;
	if (!(s.habits & NO_ECHO) && bay->led)
		dfc.ses |= UBM_SES_LOCATE;
	if (s.habits & RAW_ECHO && bay->selected)
		dfc.ses |= UBM_SES_SELECT;
	if (!(s.habits & (NO_ECHO | RAW_ECHO)))
		dfc.ses |= FIELD_PREP(UBM_SES_CODE, bay->drive ? UBM_SES_CODE_OK :
								 UBM_SES_CODE_NOT_INSTALLED);
	if (s.caps & UBM_CAP_DFC_COUNT)
		dfc.count = w.interfaces[cable].dfc_counts[index];
	return dfc;
}

static void write_ses(struct model_bay *bay, u32 ses)
{
	bool off = ses & UBM_SES_DEVICE_OFF;
	unsigned int i;

	bay->led = ses & UBM_SES_LOCATE;
	bay->selected = s.habits & RAW_ECHO;
	if (off == bay->off)
		return;

	bay->off = off;
	for_each_dfc(i) {
		if (BAY_OF(i) != bay)
			continue;
		restart_pin(i);
		if (s.habits & NO_RELEASE_AT_POWER)
			PIN_OF(i)->sequencing = false;
	}
}

static bool write_initiate(unsigned int index)
{
	struct pin *pin = PIN_OF(index);

	if (s.habits & STORES_REFUSED && pin->field == UBM_RESET_INITIATE)
		return true;
	if (!is_host_off(index) || s.habits & (UNDOES_EARLY_RELEASE | DEFERS_EARLY_RELEASE)) {
		set_pin(pin, UBM_RESET_INITIATE, true);
	} else if (s.habits & STORES_REFUSED) {
		set_pin(pin, UBM_RESET_INITIATE, false);
		return false;
	}
	return true;
}

/* To whichever descriptor is selected. Return whether that is a success. */
bool backplane_write(unsigned int cable, const struct ubm_dfc *dfc)
{
	unsigned int index = w.interfaces[cable].index;
	struct pin *pin = PIN_OF(index);
	bool in_reset = pin->field == UBM_RESET_INITIATE && pin->sequencing;

	if (w.starting || !backplane_reaches(cable, index))
		return false;
	if (dfc->ses & UBM_SES_SELECT)
		write_ses(BAY_OF(index), dfc->ses);
	if (!(s.caps & UBM_CAP_PCIE_RESET))
		return true;
	if (s.habits & FAILS_IN_RESET && in_reset && dfc->reset != UBM_RESET_INITIATE)
		return false;

	if (dfc->reset == UBM_RESET_INITIATE)
		return write_initiate(index);
	if (dfc->reset == UBM_RESET_HELD)
		set_pin(pin, UBM_RESET_HELD, false);
	else if (s.habits & STORES_ZERO)
		pin->field = UBM_RESET_NOP;
	return true;
}
