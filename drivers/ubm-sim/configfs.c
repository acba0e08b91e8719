// SPDX-License-Identifier: GPL-2.0
/* The configfs tree. Documentation/ABI/testing/configfs-ubm-sim describes each file. */

#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "attr.h"

#define MINUTE_MS	60000

/* Rows of the tables. OBJECT is the struct that the table is about. */
#define FIELD(n, k, f)	.name = n, .kind = k, .offset = offsetof(OBJECT, f)
#define NUMBER(f, lo, hi, def)	FIELD(#f, SIM_NUMBER, f), .min = lo, .max = hi, .initial = def
#define HEX(f, lo, hi, def)	FIELD(#f, SIM_HEX, f), .min = lo, .max = hi, .initial = def
#define FLAG(n, f, def)		FIELD(n, SIM_NUMBER, f), .max = 1, .initial = def
#define SWITCH(f, def)		FLAG(#f, f, def)
#define WORD(f, list, def)	FIELD(#f, SIM_WORD, f), .words = list, .initial = def
#define COUNTER(f)		FIELD(#f, SIM_COUNTER, f)
#define STRING(f)		FIELD(#f, SIM_STRING, f)
#define BLOB(f, bytes)		FIELD(#f, SIM_BLOB, f), .max = bytes
#define WORDS(...)		((const char *const []){ __VA_ARGS__, NULL })

/* Bays */

static const char *const drives[] = {
	"empty", "sas-sata", "u2-pcie", "u3-pcie", "edsff", "ocp-nic", "gen-z", "reserved", NULL
};

static int swap_set(void *obj, u32 drive)
{
	ubm_sim_bay_put(obj, drive);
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

static int pcie_reset_set(void *obj, u32 field)
{
	struct sim_bay *bay = obj;

	bay->node.sim->fault_ns = bay->node.sim->now;
	ubm_sim_bay_perst(bay, BIT(SIM_PORTS) - 1, field);
	return 0;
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
		if (bay->node.sim->powered && bay->ses & BIT(leds[i].bit))
			len += sprintf(page + len, "%s%s", len ? " " : "", leds[i].name);
	return len + sprintf(page + len, "\n");
}

static int vpd_show(void *obj, char *page)
{
	u8 image[EEPROM_SIZE];

	ubm_sim_vpd(obj, image);
	return ubm_sim_show_hex(page, image, sizeof(image));
}

#define OBJECT struct sim_bay
static const struct sim_attr bay_attrs[] = {
	{ WORD(drive, drives, DRIVE_EMPTY), .set = drive_set },
	{ "swap", SIM_WORD, SIM_WO, .words = drives, .set = swap_set },
	{ "bounce", SIM_NUMBER, SIM_WO | SIM_LIVE, .min = 1, .max = 1000, .set = bounce_set },
	{ SWITCH(bifurcated, 0) },
	{ SWITCH(fault_sensed, 0) },
	{ SWITCH(release_hangs, 0) },
	{ HEX(ses, 0, U32_MAX, 0), .flags = SIM_LIVE, .set = ses_set },
	{ "pcie_reset", SIM_NUMBER, SIM_LIVE, .max = PERST_HOLD,
	  .show = pcie_reset_show, .set = pcie_reset_set },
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
	{ STRING(vpd_serial) },
	{ NUMBER(vpd_power, 0, 255, 20) },
	{ NUMBER(vpd_ports, 0, 2, 1) },
	{ SWITCH(vpd_short_records, 0) },
	{ NUMBER(vpd_delay_ms, 0, MINUTE_MS, 0) },
#ifdef CONFIG_PCI
	{ "pci_port", .flags = SIM_SLEEPS, .show = ubm_sim_pci_show, .store = ubm_sim_pci_store },
	{ WORD(pci_mode, WORDS("hide", "unplug"), PCI_MODE_HIDE) },
#endif
};

#undef OBJECT

/* Controllers */

static int reset_set(void *obj, u32 how)
{
	struct sim_controller *ctrl = obj;
	struct ubm_sim *sim = ctrl->node.sim;

	if (ctrl->node.id >= sim->nr_ctrls || !sim->powered)
		return -ENODEV;
	sim->fault_ns = sim->now;
	ubm_sim_reboot(ctrl, how);
	return 0;
}

static int busy_set(void *obj, u32 ms)
{
	struct sim_controller *ctrl = obj;

	ctrl->busy_until = sim_after(ctrl->node.sim, ms);
	return 0;
}

static int bootloader_show(void *obj, char *page)
{
	return sprintf(page, "%d\n", ((struct sim_controller *)obj)->bootloader);
}

static ssize_t controller_flash_read(struct config_item *item, void *buf, size_t size)
{
	struct sim_controller *ctrl = container_of(item, struct sim_controller, node.group.cg_item);

	ubm_sim_lock(ctrl->node.sim);
	if (buf)
		memcpy_and_pad(buf, size, ctrl->flash.data, ctrl->flash.size, 0xff);
	else
		size = ctrl->flash.size;
	ubm_sim_unlock(ctrl->node.sim);
	return size;
}
CONFIGFS_BIN_ATTR_RO(controller_, flash, NULL, 0);

static struct configfs_bin_attribute *controller_bin_attrs[] = { &controller_attr_flash, NULL };

#define OBJECT struct sim_controller
static const struct sim_attr controller_attrs[] = {
	{ HEX(address, 0, 0, 0), .flags = SIM_RO },
	{ WORD(forced_state, WORDS("none", "invalid", "initializing", "busy", "ready", "reduced",
				   "updating", "power-event", "vendor"), 0) },
	{ NUMBER(mismatches, 0, INT_MAX, 0) },
	{ "busy_ms", SIM_NUMBER, SIM_WO, .max = MINUTE_MS, .set = busy_set },
	{ "reset", SIM_WORD, SIM_WO | SIM_LIVE, .words = WORDS("cold", "warm"), .set = reset_set },
	{ HEX(version, 0, 0, 0), .flags = SIM_RO },
	{ "bootloader", .flags = SIM_RO, .show = bootloader_show },
	{ COUNTER(resets) },
	{ COUNTER(smbus_resets) },
	{ COUNTER(update_commands) },
};

#undef OBJECT

/* Connectors */

static int cabled_set(void *obj, u32 cabled)
{
	struct sim_connector *conn = obj;
	struct ubm_sim *sim = conn->node.sim;
	int ret = 0;

	if (!cabled)
		ubm_sim_unplug(conn);
	else if (sim->live)
		ret = conn->node.id < sim->connectors ? ubm_sim_plug(conn) : -ENODEV;
	if (!ret)
		WRITE_ONCE(conn->cabled, cabled);
	return ret;
}

static int bus_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;

	return conn->bus < 0 ? -ENODEV : sprintf(page, "%d\n", conn->bus);
}

static int lanes_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	int lane, len = 0;

	for (lane = 0; lane < SIM_LANES; lane++)
		if (conn->lane_port[lane][0])
			len += sprintf(page + len, "%s%d=%s", len ? " " : "", lane,
				       conn->lane_port[lane]);
	return len + sprintf(page + len, "\n");
}

/* An address is not checked: the driver's handling of a bad one needs testing too. */
static int lanes_store(void *obj, char *text)
{
	struct sim_connector *conn = obj;
	typeof(conn->lane_port) ports = {};
	unsigned int lane;
	char *word;

	while ((word = ubm_sim_next_word(&text)))
		if (kstrtouint(strsep(&word, "="), 10, &lane) || lane >= SIM_LANES || !word ||
		    strscpy(ports[lane], word, sizeof(ports[lane])) <= 0)
			return -EINVAL;
	memcpy(conn->lane_port, ports, sizeof(ports));
	return 0;
}

static int seed_set(void *obj, u32 seed)
{
	struct sim_connector *conn = obj;

	conn->seed = seed;
	prandom_seed_state(&conn->random, seed);
	return 0;
}

static int foreign_index_set(void *obj, u32 index)
{
	((struct sim_connector *)obj)->foreign_index = index;
	return 0;
}

static int count_set(void *obj, u32 count)
{
	struct sim_connector *conn = obj;
	unsigned int i;

	for (i = 0; i < SIM_CONTROLLERS; i++) {
		conn->iface[i].count = count;
		conn->iface[i].host.saw_count = false;
	}
	return 0;
}

static int interfaces_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	struct sim_iface *iface;
	int len = 0;

	for (iface = conn->iface; iface < conn->iface + SIM_CONTROLLERS; iface++)
		if (iface->ctrl)
			len += sprintf(page + len,
				       "%u 0x%02x %u %u %u 0x%04x %u 0x%02x %d %*phN\n",
				       iface->ctrl->node.id, iface->ctrl->address, iface->state,
				       iface->status, iface->index, iface->features, iface->count,
				       iface->sources, iface->pending,
				       SIM_FLEX_SIGNALS, iface->flex);
	return len;
}

static int traffic_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	int i, len = 0;

	for (i = 0; i < SIM_ADDRESSES; i++)
		if (conn->traffic[i].transfers || conn->traffic[i].bytes)
			len += sprintf(page + len, "0x%02x %u %u\n", i,
				       conn->traffic[i].transfers, conn->traffic[i].bytes);
	return len;
}

static int fru_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	u8 image[EEPROM_SIZE];

	if (!conn->node.sim->live)
		return -ENODEV;
	ubm_sim_fru(conn, image);
	return ubm_sim_show_hex(page, image, sizeof(image));
}

static int violation_log_show(void *obj, char *page)
{
	return sprintf(page, "%s", ((struct sim_connector *)obj)->violation_log);
}

static int violations_store(void *obj, char *text)
{
	struct sim_connector *conn = obj;

	if (strcmp(text, "0"))
		return -EINVAL;
	conn->violations = 0;
	conn->violation_log[0] = '\0';
	return 0;
}

static int clear_set(void *obj, u32 unused)
{
	struct sim_connector *conn = obj;

	ubm_sim_lock(conn->node.sim);
	conn->bytes = 0;
	conn->transfers = 0;
	conn->first_release_bytes = 0;
	memset(conn->traffic, 0, sizeof(conn->traffic));
	ubm_sim_unlock(conn->node.sim);
	ubm_sim_log_clear(&conn->log);
	return 0;
}

static ssize_t connector_log_read(struct config_item *item, void *buf, size_t size)
{
	struct sim_connector *conn = container_of(item, struct sim_connector, node.group.cg_item);

	return ubm_sim_log_read(&conn->log, buf, size);
}
CONFIGFS_BIN_ATTR_RO(connector_, log, NULL, 0);

static struct configfs_bin_attribute *connector_bin_attrs[] = { &connector_attr_log, NULL };

#define OBJECT struct sim_connector
static const struct sim_attr connector_attrs[] = {
	{ SWITCH(cabled, 1), .flags = SIM_SLEEPS, .set = cabled_set },
	{ NUMBER(identity, 0, 15, 0), .flags = SIM_FIXED },
	{ BLOB(cable_legs, 16) },

	{ SWITCH(client, 1), .flags = SIM_WIRING },
	{ WORD(interrupt, WORDS("none", "gpio", "irq"), INTERRUPT_GPIO), .flags = SIM_WIRING },
	{ FLAG("reset_wired", wired[PIN_RESET], 1), .flags = SIM_WIRING },
	{ FLAG("perst_wired", wired[PIN_PERST], 0), .flags = SIM_WIRING },
	{ FLAG("bp_type_wired", wired[PIN_BP_TYPE], 0), .flags = SIM_WIRING },
	{ FLAG("reference_wired", wired[PIN_REFERENCE], 0), .flags = SIM_WIRING },
	{ SWITCH(refclk_wired, 0), .flags = SIM_WIRING },
	{ STRING(label), .flags = SIM_WIRING },
	{ WORD(perst_mode, ubm_sim_perst_modes, 0), .flags = SIM_WIRING },
	{ WORD(mux_type_property, ubm_sim_mux_types, 0), .flags = SIM_WIRING },
	{ SWITCH(own_connector_only, 0), .flags = SIM_WIRING },
	{ "lanes", .flags = SIM_WIRING, .show = lanes_show, .store = lanes_store },
	{ SWITCH(smbus_only, 0), .flags = SIM_WIRING },
	{ NUMBER(max_read, 0, U16_MAX, 0), .flags = SIM_WIRING },
	{ NUMBER(max_write, 0, U16_MAX, 0), .flags = SIM_WIRING },
	{ SWITCH(combined_only, 0), .flags = SIM_WIRING },

	{ FLAG("change_detect_level", level[PIN_CHANGE_DETECT], 1), .flags = SIM_RO },
	{ FLAG("reset_level", level[PIN_RESET], 1), .flags = SIM_RO },
	{ FLAG("perst_level", level[PIN_PERST], 1) },
	{ FLAG("bp_type_level", level[PIN_BP_TYPE], 1) },
	{ FLAG("reference_level", level[PIN_REFERENCE], 0), .flags = SIM_RO },
	{ SWITCH(refclk, 0) },

	{ WORD(wire, WORDS("ok", "dead", "stuck", "jammed"), WIRE_OK) },
	{ WORD(line, WORDS("ok", "stuck", "dead"), LINE_OK) },
	{ "fault", .show = ubm_sim_fault_show, .store = ubm_sim_fault_store },
	{ NUMBER(seed, 0, U32_MAX, 1), .set = seed_set },
	{ "foreign_index", SIM_NUMBER, SIM_WO, .max = 0xff, .set = foreign_index_set },
	{ "count", SIM_NUMBER, SIM_WO | SIM_LIVE, .max = 0xff, .set = count_set },
	{ FIELD("mux_register", SIM_HEX, mux), .max = 0xff },

	{ "bus", .flags = SIM_RO, .show = bus_show },
	{ "fru", .flags = SIM_RO, .show = fru_show },
	{ "interfaces", .flags = SIM_RO, .show = interfaces_show },
	{ "traffic", .flags = SIM_RO, .show = traffic_show },
	{ "clear", SIM_NUMBER, SIM_WO | SIM_SLEEPS, .min = 1, .max = 1, .set = clear_set },
	{ COUNTER(bytes) },
	{ COUNTER(transfers) },
	{ COUNTER(first_release_bytes) },
	{ COUNTER(faults_injected) },
	{ COUNTER(recoveries) },
	{ COUNTER(short_pulses) },
	{ COUNTER(long_pulses) },
	{ COUNTER(last_pulse_ns) },
	{ COUNTER(asserted_ns) },
	{ COUNTER(cable_checks) },
	{ COUNTER(violations), .store = violations_store },
	{ "violation_log", .flags = SIM_RO, .show = violation_log_show },
};

#undef OBJECT

/* Backplanes */

static int live_set(void *obj, u32 live)
{
	if (live)
		return ubm_sim_start(obj);
	ubm_sim_stop(obj);
	return 0;
}

static int set_if(bool valid, u32 *setting, u32 value)
{
	if (!valid)
		return -EINVAL;
	*setting = value;
	return 0;
}

static int byte_limit_set(void *obj, u32 limit)
{
	return set_if(!limit || (limit >= 16 && is_power_of_2(limit)),
		      &((struct ubm_sim *)obj)->byte_limit, limit);
}

static int mux_set(void *obj, u32 arrangement)
{
	return set_if(arrangement != 2, &((struct ubm_sim *)obj)->mux, arrangement);
}

static int mux_channels_set(void *obj, u32 channels)
{
	return set_if(is_power_of_2(channels), &((struct ubm_sim *)obj)->mux_channels, channels);
}

static int fru_offset_set(void *obj, u32 offset)
{
	return set_if(offset % 8 == 0, &((struct ubm_sim *)obj)->fru_offset, offset);
}

static int status_show(void *obj, char *page)
{
	struct ubm_sim *sim = obj;
	unsigned int i;
	int len = 0;

	for_each_set_bit(i, &sim->fitted, SIM_BAYS) {
		struct sim_bay *bay = &sim->bay[i];

		len += scnprintf(page + len, PAGE_SIZE - len,
				 "%u %s %d %u %d 0x%08x 0x%04x %llu %llu %llu %llu %llu %llu\n",
				 i, drives[bay->drive], ubm_sim_bay_powered(bay), bay->pins,
				 !!bay->running, bay->ses, bay->vendor_bytes, bay->insertions,
				 bay->removals, bay->releases, bay->disturbed, bay->inserted_ns,
				 bay->released_ns);
	}
	return len;
}

#define OBJECT struct ubm_sim
static const struct sim_attr backplane_attrs[] = {
	{ SWITCH(live, 0), .flags = SIM_SLEEPS, .set = live_set },
	{ SWITCH(power, 1) },
	{ "status", .flags = SIM_RO, .show = status_show },
	{ "habits", .flags = SIM_FIXED, .show = ubm_sim_habits_show,
	  .store = ubm_sim_habits_store },

	{ NUMBER(bays, 1, SIM_BAYS, 8), .flags = SIM_FIXED },
	{ NUMBER(connectors, 1, SIM_CONNECTORS, 1), .flags = SIM_FIXED },
	{ NUMBER(controllers, 1, SIM_CONTROLLERS, 1), .flags = SIM_FIXED },
	{ HEX(address, 0, 0x7f, 0x40), .flags = SIM_FIXED },
	{ NUMBER(address_step, 0, 16, 1), .flags = SIM_FIXED },
	{ NUMBER(first_index, 0, NO_INDEX - SIM_BAYS, 0), .flags = SIM_FIXED },
	{ HEX(drive_types, 0, 0xff, 0x92), .flags = SIM_FIXED },
	{ "routes", .flags = SIM_FIXED | SIM_SLEEPS, .show = ubm_sim_routes_show,
	  .store = ubm_sim_routes_store },
	{ SWITCH(fru_own_routes, 0), .flags = SIM_FIXED },
	{ WORD(foreign, WORDS("accept", "invalid", "no-access", "refuse"), FOREIGN_ACCEPT),
	  .flags = SIM_FIXED },
	{ SWITCH(port_type_access, 0), .flags = SIM_FIXED },

	{ NUMBER(mux, 0, 3, MUX_DRIVES), .flags = SIM_FIXED, .set = mux_set },
	{ HEX(mux_address, 0x70, 0x77, 0x70), .flags = SIM_FIXED },
	{ WORD(mux_type, ubm_sim_mux_types + 1, MUX_BITMASK), .flags = SIM_FIXED },
	{ NUMBER(mux_channels, 2, 8, 8), .flags = SIM_FIXED, .set = mux_channels_set },
	{ SWITCH(mux_described, 1), .flags = SIM_FIXED },

	{ SWITCH(shared_line, 0), .flags = SIM_FIXED },
	{ SWITCH(edge_only, 0), .flags = SIM_FIXED },
	{ SWITCH(sleeping_gpio, 0), .flags = SIM_FIXED },

	{ NUMBER(number, 0, 15, 0), .flags = SIM_FIXED },
	{ NUMBER(type, 0, 7, 0), .flags = SIM_FIXED },
	{ NUMBER(starting_slot, 0, 255, 0), .flags = SIM_FIXED },
	{ NUMBER(max_power, 0, 255, 25), .flags = SIM_FIXED },
	{ NUMBER(max_time_s, 0, 127, 5), .flags = SIM_FIXED },
	{ NUMBER(byte_limit, 0, 256, 0), .flags = SIM_FIXED, .set = byte_limit_set },
	{ HEX(spec_version, 0x10, 0xff, 0x15), .flags = SIM_FIXED },
	{ HEX(vendor_id, 0, 0xffff, 0xffff), .flags = SIM_FIXED },
	{ HEX(device_code, 0, U32_MAX, 0x55424d53), .flags = SIM_FIXED },
	{ HEX(firmware_version, 0, 0xffff, 0x0100), .flags = SIM_FIXED },
	{ HEX(capabilities, 0, 0xffff, 0x3ff7), .flags = SIM_FIXED },
	{ HEX(default_features, 0, FEAT_ALL, 0x003b), .flags = SIM_FIXED },

	{ STRING(manufacturer) },
	{ STRING(product) },
	{ STRING(part_number) },
	{ STRING(serial) },
	{ WORD(fru_areas, WORDS("none", "board", "product", "both"), AREA_BOARD | AREA_PRODUCT) },
	{ WORD(fru_encoding, WORDS("text", "6bit", "bcd", "binary"), ENCODING_TEXT) },
	{ NUMBER(fru_padding, 0, 48, 0) },
	{ NUMBER(fru_offset, 0, 248, 0), .set = fru_offset_set },
	{ SWITCH(fru_invalid, 0) },
	{ BLOB(raw_fru, EEPROM_SIZE) },

	{ WORD(update_mode, WORDS("none", "online", "offline", "vendor"), UPDATE_ONLINE),
	  .flags = SIM_FIXED },
	{ HEX(update_address, 0, 0x7f, 0), .flags = SIM_FIXED },
	{ NUMBER(image_number, 0, 255, 0) },
	{ NUMBER(flash_sectors, 1, 64, 4), .flags = SIM_FIXED },
	{ NUMBER(flash_sector_order, 4, 20, 10), .flags = SIM_FIXED },
	{ NUMBER(flash_rows, 1, 256, 8), .flags = SIM_FIXED },
	{ NUMBER(flash_first_row, 0, 255, 0), .flags = SIM_FIXED },
	{ NUMBER(flash_busy_ms, 0, MINUTE_MS, 0) },
	{ HEX(flex_valid, 0, 0xfffff, 0x3ff), .flags = SIM_FIXED },
	{ HEX(flex_modifiable, 0, 0xfffff, 0x07e), .flags = SIM_FIXED },
	{ BLOB(power_event_data, 32) },

	{ NUMBER(sequence_ms, 0, MINUTE_MS, 20) },
	{ NUMBER(init_ms, 0, MINUTE_MS, 0) },
	{ NUMBER(cable_check_ms, 0, MINUTE_MS, 10) },
	{ NUMBER(short_pulse_max_us, SIM_SHORT_PULSE_US, USEC_PER_SEC, SIM_SHORT_PULSE_US) },
	{ NUMBER(bus_khz, 0, 3400, 0) },
};

#undef OBJECT

static struct ubm_sim *to_sim(struct config_item *item)
{
	return container_of(item, struct ubm_sim, node.group.cg_item);
}

static void backplane_release(struct config_item *item)
{
	ubm_sim_free(to_sim(item));
}

static struct configfs_item_operations backplane_ops = {
	.release = backplane_release,
};

enum { DIR_BACKPLANE, DIR_BAY, DIR_CONNECTOR, DIR_CONTROLLER, DIRS };

static struct sim_dir dirs[DIRS] = {
	[DIR_BACKPLANE] = { { .ct_item_ops = &backplane_ops },
			    backplane_attrs, ARRAY_SIZE(backplane_attrs) },
	[DIR_BAY] = { {}, bay_attrs, ARRAY_SIZE(bay_attrs) },
	[DIR_CONNECTOR] = { { .ct_bin_attrs = connector_bin_attrs },
			    connector_attrs, ARRAY_SIZE(connector_attrs) },
	[DIR_CONTROLLER] = { { .ct_bin_attrs = controller_bin_attrs },
			     controller_attrs, ARRAY_SIZE(controller_attrs) },
};

static void add_child(struct ubm_sim *sim, struct sim_node *node, int dir,
		      const char *prefix, unsigned int id)
{
	char name[CONFIGFS_ITEM_NAME_LEN];

	snprintf(name, sizeof(name), "%s%u", prefix, id);
	ubm_sim_node_init(node, sim, &dirs[dir], name, id);
	configfs_add_default_group(&node->group, &sim->node.group);
}

static struct config_group *make_backplane(struct config_group *parent, const char *name)
{
	struct ubm_sim *sim;
	unsigned int i;

	/* The name is also the default serial number, and part of device names. */
	if (strlen(name) >= SIM_TEXT)
		return ERR_PTR(-ENAMETOOLONG);
	sim = kvzalloc(sizeof(*sim), GFP_KERNEL);
	if (!sim)
		return ERR_PTR(-ENOMEM);

	ubm_sim_node_init(&sim->node, sim, &dirs[DIR_BACKPLANE], name, 0);
	for (i = 0; i < SIM_BAYS; i++)
		add_child(sim, &sim->bay[i].node, DIR_BAY, "bay", i);
	for (i = 0; i < SIM_CONNECTORS; i++)
		add_child(sim, &sim->connector[i].node, DIR_CONNECTOR, "connector", i);
	for (i = 0; i < SIM_CONTROLLERS; i++)
		add_child(sim, &sim->controller[i].node, DIR_CONTROLLER, "controller", i);
	ubm_sim_init(sim);
	return &sim->node.group;
}

static void drop_backplane(struct config_group *parent, struct config_item *item)
{
	struct ubm_sim *sim = to_sim(item);

	mutex_lock(&sim->config_lock);
	ubm_sim_stop(sim);
	mutex_unlock(&sim->config_lock);
	config_item_put(item);
}

static struct configfs_group_operations root_ops = {
	.make_group = make_backplane,
	.drop_item = drop_backplane,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_ops,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem subsystem;

static void free_all(struct ubm_sim *builtin)
{
	int i;

	if (builtin)
		drop_backplane(NULL, &builtin->node.group.cg_item);
	for (i = 0; i < DIRS; i++)
		ubm_sim_dir_free(&dirs[i]);
}

/* With @builtin, also makes the backplane "default", which rmdir cannot remove. Sleeps. */
int ubm_sim_configfs_init(struct ubm_sim **builtin)
{
	struct ubm_sim *sim = NULL;
	int i, ret = 0;

	config_group_init_type_name(&subsystem.su_group, "ubm-sim", &root_type);
	mutex_init(&subsystem.su_mutex);
	for (i = 0; !ret && i < DIRS; i++)
		ret = ubm_sim_dir_init(&dirs[i]);

	if (!ret && builtin) {
		struct config_group *group = make_backplane(NULL, "default");

		ret = PTR_ERR_OR_ZERO(group);
		if (!ret) {
			configfs_add_default_group(group, &subsystem.su_group);
			sim = to_sim(&group->cg_item);
			*builtin = sim;
		}
	}

	ret = ret ?: configfs_register_subsystem(&subsystem);
	if (ret)
		free_all(sim);
	return ret;
}

/* Sleeps. */
void ubm_sim_configfs_exit(struct ubm_sim *builtin)
{
	configfs_unregister_subsystem(&subsystem);
	free_all(builtin);
}
