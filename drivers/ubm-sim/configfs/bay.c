// SPDX-License-Identifier: GPL-2.0
/* The files in bay<N>/. */

#include <linux/pci.h>

#include "attr.h"

const char *const ubm_sim_drives[] = {
	"empty", "sas-sata", "u2-pcie", "u3-pcie", "edsff", "ocp-nic", "gen-z", "reserved", NULL
};

static int swap_set(void *obj, u32 drive)
{
	ubm_sim_replace_drive(obj, drive);
	return 0;
}

static int drive_set(void *obj, u32 drive)
{
	struct sim_bay *bay = obj;

	return drive == bay->drive ? 0 : swap_set(bay, drive);
}

static int bounce_set(void *obj, u32 count)
{
	struct sim_bay *bay = obj;

	if (bay->drive == DRIVE_EMPTY)
		return -ENODEV;
	bay->bounces = count;
	return 0;
}

static int ses_set(void *obj, u32 ses)
{
	ubm_sim_bay_control(obj, ses);
	return 0;
}

static int set_ports(struct sim_bay *bay, u8 ports, u32 field)
{
	bay->bp->fault_ns = bay->bp->now;
	ubm_sim_bay_perst(bay, ports, field);
	return 0;
}

static int pcie_reset_set(void *obj, u32 field)
{
	return set_ports(obj, BIT(0) | BIT(1), field);
}

static int pcie_reset_a_set(void *obj, u32 field)
{
	return set_ports(obj, BIT(0), field);
}

static int pcie_reset_b_set(void *obj, u32 field)
{
	return set_ports(obj, BIT(1), field);
}

static int pcie_reset_show(void *obj, char *page)
{
	struct sim_bay *bay = obj;

	return sprintf(page, "%u\n", bay->port[!bay->port[0].ctrl].field);
}

static int perst_show(void *obj, char *page)
{
	struct sim_bay *bay = obj;
	int i, len = 0;

	for (i = 0; i < SIM_PORTS; i++)
		if (bay->port[i].ctrl)
			len += sprintf(page + len, "%s%s", len ? " " : "",
				       bay->pins & BIT(i) ? "released" : "asserted");
	return len + sprintf(page + len, "\n");
}

static int powered_show(void *obj, char *page)
{
	return sprintf(page, "%d\n", ubm_sim_bay_powered(obj));
}

static int running_show(void *obj, char *page)
{
	return sprintf(page, "%d\n", !!((struct sim_bay *)obj)->running);
}

static int leds_show(void *obj, char *page)
{
	static const struct {
		const char *name;
		u8 bit;
	} leds[] = {
		{ "locate", 9 }, { "fault", 5 }, { "ok", 23 }, { "rebuild", 17 },
		{ "pfa", 30 }, { "hotspare", 21 }, { "ica", 19 }, { "ifa", 18 },
	};
	struct sim_bay *bay = obj;
	int i, len = 0;

	for (i = 0; i < ARRAY_SIZE(leds); i++)
		if (bay->bp->powered && bay->ses & BIT(leds[i].bit))
			len += sprintf(page + len, "%s%s", len ? " " : "", leds[i].name);
	return len + sprintf(page + len, "\n");
}

static int vpd_show(void *obj, char *page)
{
	u8 image[EEPROM_SIZE];

	ubm_sim_vpd(obj, image);
	return ubm_sim_show_hex(page, image, sizeof(image));
}

#ifdef CONFIG_PCI
static int show_tie(struct sim_pci_slot *slot, unsigned int side, char *page)
{
	return sprintf(page, "%s\n", slot->port[side] ? pci_name(slot->port[side]) : "");
}

static int store_tie(struct sim_pci_slot *slot, unsigned int side, const char *text)
{
	struct pci_dev *port = *text ? ubm_sim_pci_find(text) : NULL;
	struct ubm_sim *sim = sim_of(slot->bay->bp);

	if (*text && !port)
		return -EINVAL;

	ubm_sim_lock(sim);
	port = ubm_sim_pci_tie(slot, side, port);
	ubm_sim_unlock(sim);
	pci_dev_put(port);
	return 0;
}

static int pci_port_show(void *obj, char *page)
{
	return show_tie(obj, 0, page);
}

static int pci_port_store(void *obj, char *text)
{
	return store_tie(obj, 0, text);
}

static int pci_port_b_show(void *obj, char *page)
{
	return show_tie(obj, 1, page);
}

static int pci_port_b_store(void *obj, char *text)
{
	return store_tie(obj, 1, text);
}
#endif

#define OBJECT struct sim_bay
static const struct sim_attr bay_attrs[] = {
	{ WORD(drive, ubm_sim_drives, DRIVE_EMPTY), .set = drive_set },
	{ "swap", SIM_WORD, SIM_WO, .words = ubm_sim_drives, .set = swap_set },
	{ "bounce", SIM_NUMBER, SIM_WO | SIM_LIVE, .min = 1, .max = 1000, .set = bounce_set },
	{ SWITCH(bifurcated, 0) },
	{ SWITCH(fault_sensed, 0) },
	{ SWITCH(release_hangs, 0) },
	{ SWITCH(link_works, 1) },
	{ NUMBER(link_ms, 0, MINUTE_MS, 0) },
	{ HEX(ses, 0, U32_MAX, 0), .flags = SIM_LIVE, .set = ses_set },
	{ "pcie_reset", SIM_NUMBER, SIM_LIVE, .max = PERST_HOLD,
	  .show = pcie_reset_show, .set = pcie_reset_set },
	{ FIELD("pcie_reset_a", SIM_NUMBER, port[0].field), .flags = SIM_LIVE, .max = PERST_HOLD,
	  .set = pcie_reset_a_set },
	{ FIELD("pcie_reset_b", SIM_NUMBER, port[1].field), .flags = SIM_LIVE, .max = PERST_HOLD,
	  .set = pcie_reset_b_set },
	{ HEX(vendor_bytes, 0, 0xffff, 0) },
	{ "perst", .flags = SIM_RO, .show = perst_show },
	{ "powered", .flags = SIM_RO, .show = powered_show },
	{ "running", .flags = SIM_RO, .show = running_show },
	{ "leds", .flags = SIM_RO, .show = leds_show },
	{ COUNTER(insertions) },
	{ COUNTER(removals) },
	{ COUNTER(releases) },
	{ COUNTER(disturbed) },
	{ COUNTER(inserted_ns) },
	{ COUNTER(removed_ns) },
	{ COUNTER(released_ns) },
	{ "vpd", .flags = SIM_RO, .show = vpd_show },
	{ BLOB(raw_vpd, EEPROM_SIZE) },
	{ BLOB(raw_vpd_more, EEPROM_SIZE) },
	{ STRING(vpd_serial) },
	{ NUMBER(vpd_power, 0, 255, 20) },
	{ NUMBER(vpd_ports, 0, 2, 1) },
	{ SWITCH(vpd_short_records, 0) },
	{ NUMBER(vpd_delay_ms, 0, MINUTE_MS, 0) },
	{ NUMBER(temperature, 0, 255, 30) },
	{ HEX(smart_warnings, 0, 255, 0) },
	{ NUMBER(life_used, 0, 255, 1) },
	{ SWITCH(smbus_ready, 1) },
	{ SWITCH(functional, 1) },
	{ WORD(basic_management, WORDS("ok", "silent", "no-pec", "bad-length"), SIDEBAND_OK) },
	{ WORD(mctp, WORDS("ok", "silent", "bad-mic", "bad-length"), SIDEBAND_OK) },
	{ NUMBER(mctp_delay_ms, 0, MINUTE_MS, 0) },
	{ NUMBER(eid, 0, 254, 0) },

#ifdef CONFIG_PCI
#undef OBJECT
#define OBJECT struct sim_pci_slot
	{ "pci_port", .flags = SIM_HOST | SIM_SLEEPS, .show = pci_port_show,
	  .store = pci_port_store },
	{ "pci_port_b", .flags = SIM_HOST | SIM_SLEEPS, .show = pci_port_b_show,
	  .store = pci_port_b_store },
	{ FIELD("pci_mode", SIM_WORD, mode), .flags = SIM_HOST, .words = WORDS("hide", "unplug") },
#endif
};

struct sim_dir ubm_sim_bay_dir = {
	.attrs = bay_attrs,
	.count = ARRAY_SIZE(bay_attrs),
};
