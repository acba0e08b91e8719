// SPDX-License-Identifier: GPL-2.0
/* The files in connector<N>/. */

#include "attr.h"

static int cabled_set(void *obj, u32 cabled)
{
	struct sim_cable *cable = obj;
	struct sim_backplane *bp = &cable->sim->model;
	int err;

	if (!cabled) {
		ubm_sim_unplug(cable);
	} else if (bp->live) {
		if (cable->conn->id >= bp->connectors)
			return -ENODEV;
		err = ubm_sim_plug(cable);
		if (err)
			return err;
	}
	WRITE_ONCE(cable->cabled, cabled);
	return 0;
}

static int bus_show(void *obj, char *page)
{
	struct sim_cable *cable = obj;

	return cable->bus < 0 ? -ENODEV : sprintf(page, "%d\n", cable->bus);
}

static int lanes_show(void *obj, char *page)
{
	struct sim_cable *cable = obj;
	int lane, len = 0;

	for (lane = 0; lane < SIM_LANES; lane++)
		if (cable->lane_port[lane][0])
			len += sprintf(page + len, "%s%d=%s", len ? " " : "", lane,
				       cable->lane_port[lane]);
	return len + sprintf(page + len, "\n");
}

/* An address is not checked: the driver's handling of a bad one needs testing too. */
static int lanes_store(void *obj, char *text)
{
	struct sim_cable *cable = obj;
	typeof(cable->lane_port) ports = {};
	unsigned int lane;
	char *word;

	while ((word = ubm_sim_next_word(&text)))
		if (kstrtouint(strsep(&word, "="), 10, &lane) || lane >= SIM_LANES || !word ||
		    strscpy(ports[lane], word, sizeof(ports[lane])) <= 0)
			return -EINVAL;
	memcpy(cable->lane_port, ports, sizeof(ports));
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

static bool speaks_ubm(const struct sim_iface *iface)
{
	return iface->ctrl && !iface->ctrl->vendor;
}

static int features_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	struct sim_iface *iface;

	for (iface = conn->iface; iface < conn->iface + SIM_CONTROLLERS; iface++)
		if (speaks_ubm(iface))
			return sprintf(page, "0x%04x\n", iface->features);
	return -ENODEV;
}

static int features_set(void *obj, u32 features)
{
	struct sim_connector *conn = obj;
	struct sim_iface *iface;

	for (iface = conn->iface; iface < conn->iface + SIM_CONTROLLERS; iface++)
		if (speaks_ubm(iface) && !ubm_sim_set_features(iface, features))
			return -EINVAL;
	conn->bp->fault_ns = conn->bp->now;
	return 0;
}

static int acknowledge_set(void *obj, u32 unused)
{
	struct sim_connector *conn = obj;
	struct sim_iface *iface;

	for (iface = conn->iface; iface < conn->iface + SIM_CONTROLLERS; iface++)
		if (speaks_ubm(iface))
			ubm_sim_acknowledge(iface);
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
				       iface->ctrl->id, iface->ctrl->address, iface->state,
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

	if (!conn->bp->live)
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
	struct sim_cable *cable = obj;
	struct sim_connector *conn = cable->conn;

	ubm_sim_lock(cable->sim);
	conn->bytes = 0;
	conn->transfers = 0;
	conn->first_release_bytes = 0;
	memset(conn->traffic, 0, sizeof(conn->traffic));
	ubm_sim_unlock(cable->sim);
	ubm_sim_log_clear(&cable->log);
	return 0;
}

static ssize_t connector_log_read(struct config_item *item, void *buf, size_t size)
{
	struct sim_cable *cable = to_sim_node(item)->host;

	return ubm_sim_log_read(&cable->log, buf, size);
}
CONFIGFS_BIN_ATTR_RO(connector_, log, NULL, 0);

static struct configfs_bin_attribute *connector_bin_attrs[] = { &connector_attr_log, NULL };

#define OBJECT struct sim_connector
static const struct sim_attr connector_attrs[] = {
	{ NUMBER(identity, 0, 15, 0), .flags = SIM_FIXED },
	{ BLOB(cable_legs, 16) },
	{ BLOB(own_fru, EEPROM_SIZE) },
	{ "raw_replies", .flags = SIM_SLEEPS, .show = ubm_sim_replies_show,
	  .store = ubm_sim_replies_store },

	{ FLAG("reset_wired", wired[PIN_RESET], 1), .flags = SIM_WIRING },
	{ FLAG("perst_wired", wired[PIN_PERST], 0), .flags = SIM_WIRING },
	{ FLAG("bp_type_wired", wired[PIN_BP_TYPE], 0), .flags = SIM_WIRING },
	{ FLAG("reference_wired", wired[PIN_REFERENCE], 0), .flags = SIM_WIRING },
	{ SWITCH(refclk_wired, 0), .flags = SIM_WIRING },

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
	{ "features", SIM_HEX, SIM_LIVE, .max = FEAT_ALL,
	  .show = features_show, .set = features_set },
	{ "acknowledge", SIM_NUMBER, SIM_WO | SIM_LIVE, .min = 1, .max = 1,
	  .set = acknowledge_set },
	{ SWITCH(read_only, 0) },
	{ FIELD("mux_register", SIM_HEX, mux), .max = 0xff },

	{ "fru", .flags = SIM_RO, .show = fru_show },
	{ "interfaces", .flags = SIM_RO, .show = interfaces_show },
	{ "traffic", .flags = SIM_RO, .show = traffic_show },
	{ COUNTER(bytes) },
	{ COUNTER(transfers) },
	{ COUNTER(first_release_bytes) },
	{ COUNTER(faults_injected) },
	{ COUNTER(recoveries) },
	{ COUNTER(lost_replies) },
	{ COUNTER(short_pulses) },
	{ COUNTER(long_pulses) },
	{ COUNTER(last_pulse_ns) },
	{ COUNTER(asserted_ns) },
	{ COUNTER(cable_checks) },
	{ COUNTER(violations), .store = violations_store },
	{ "violation_log", .flags = SIM_RO, .show = violation_log_show },

#undef OBJECT
#define OBJECT struct sim_cable
	{ SWITCH(cabled, 1), .flags = SIM_HOST | SIM_SLEEPS, .set = cabled_set },
	{ "bus", .flags = SIM_HOST | SIM_RO, .show = bus_show },
	{ "clear", SIM_NUMBER, .flags = SIM_HOST | SIM_WO | SIM_SLEEPS, .min = 1, .max = 1,
	  .set = clear_set },
	{ SWITCH(client, 1), .flags = SIM_HOST | SIM_WIRING },
	{ WORD(interrupt, WORDS("none", "gpio", "irq"), INTERRUPT_GPIO),
	  .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(host_perst_wired, 0), .flags = SIM_HOST | SIM_WIRING },
	{ STRING(label), .flags = SIM_HOST | SIM_WIRING },
	{ WORD(perst_mode, ubm_sim_perst_modes, 0), .flags = SIM_HOST | SIM_WIRING },
	{ WORD(mux_type_property, ubm_sim_mux_types, 0), .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(own_connector_only, 0), .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(cprsnt_legacy, 0), .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(observe_only, 0), .flags = SIM_HOST | SIM_WIRING },
	{ "lanes", .flags = SIM_HOST | SIM_WIRING, .show = lanes_show, .store = lanes_store },
	{ WORD(adapter, WORDS("plain", "cp2112", "ft260", "ch341", "bcm2835"), ADAPTER_PLAIN),
	  .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(no_repeated_start, 0), .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(smbus_only, 0), .flags = SIM_HOST | SIM_WIRING },
	{ NUMBER(max_read, 0, U16_MAX, 0), .flags = SIM_HOST | SIM_WIRING },
	{ NUMBER(max_write, 0, U16_MAX, 0), .flags = SIM_HOST | SIM_WIRING },
	{ SWITCH(combined_only, 0), .flags = SIM_HOST | SIM_WIRING },
};

struct sim_dir ubm_sim_connector_dir = {
	.type.ct_bin_attrs = connector_bin_attrs,
	.attrs = connector_attrs,
	.count = ARRAY_SIZE(connector_attrs),
};
