// SPDX-License-Identifier: GPL-2.0
/* The files in a backplane's own directory. */

#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "attr.h"

static int live_set(void *obj, u32 live)
{
	if (live)
		return ubm_sim_start(sim_of(obj));
	ubm_sim_stop(sim_of(obj));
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
	struct sim_backplane *bp = obj;

	return set_if(!limit || (limit >= 16 && is_power_of_2(limit)), &bp->byte_limit, limit);
}

static int mux_set(void *obj, u32 arrangement)
{
	return set_if(arrangement != 2, &((struct sim_backplane *)obj)->mux, arrangement);
}

static int mux_channels_set(void *obj, u32 channels)
{
	struct sim_backplane *bp = obj;

	return set_if(is_power_of_2(channels), &bp->mux_channels, channels);
}

static int fru_offset_set(void *obj, u32 offset)
{
	return set_if(offset % 8 == 0, &((struct sim_backplane *)obj)->fru_offset, offset);
}

static int status_show(void *obj, char *page)
{
	struct sim_backplane *bp = obj;
	unsigned int i;
	int len = 0;

	for_each_set_bit(i, &bp->fitted, SIM_BAYS) {
		struct sim_bay *bay = &bp->bay[i];

		len += scnprintf(page + len, SIM_FILE_SIZE - len,
				 "%u %s %d %u %d 0x%08x 0x%04x %llu %llu %llu %llu %llu %llu\n",
				 i, ubm_sim_drives[bay->drive], ubm_sim_bay_powered(bay), bay->pins,
				 !!bay->running, bay->ses, bay->vendor_bytes, bay->insertions,
				 bay->removals, bay->releases, bay->disturbed, bay->inserted_ns,
				 bay->released_ns);
	}
	return len;
}

#define OBJECT struct sim_backplane
static const struct sim_attr backplane_attrs[] = {
	{ SWITCH(live, 0), .flags = SIM_SLEEPS, .set = live_set },
	{ SWITCH(power, 1) },
	{ "status", .flags = SIM_RO, .show = status_show },
	{ "habits", .flags = SIM_FIXED, .show = ubm_sim_habits_show,
	  .store = ubm_sim_habits_store },
	{ "defects", .show = ubm_sim_defects_show, .store = ubm_sim_defects_store },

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

	{ NUMBER(number, 0, 15, 0) },
	{ NUMBER(type, 0, 7, 0), .flags = SIM_FIXED },
	{ NUMBER(starting_slot, 0, 255, 0) },
	{ NUMBER(max_power, 0, 255, 25), .flags = SIM_FIXED },
	{ NUMBER(max_time_s, 0, 127, 5), .flags = SIM_FIXED },
	{ NUMBER(byte_limit, 0, 256, 0), .flags = SIM_FIXED, .set = byte_limit_set },
	{ HEX(spec_version, 0x10, 0xff, REV_1_5), .flags = SIM_FIXED },
	{ SWITCH(change_sources, 1) },
	{ HEX(vendor_id, 0, 0xffff, 0xffff), .flags = SIM_FIXED },
	{ HEX(device_code, 0, U32_MAX, 0x55424d53), .flags = SIM_FIXED },
	{ HEX(firmware_version, 0, 0xffff, 0x0100), .flags = SIM_FIXED },
	{ HEX(capabilities, 0, 0xffff, 0x3ff7), .flags = SIM_FIXED },
	{ HEX(hidden_capabilities, 0, 0xffff, 0), .flags = SIM_FIXED },
	{ HEX(idle_checksum, 0, 0xff, 0xff) },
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
	{ HEX(loader_status, 0, 0xff, LCS_SUCCESS) },
	{ NUMBER(image_number, 0, 255, 0) },
	{ NUMBER(flash_sectors, 1, 64, 4), .flags = SIM_FIXED },
	{ NUMBER(flash_sector_order, 4, 20, 10), .flags = SIM_FIXED },
	{ NUMBER(flash_rows, 1, 256, 8), .flags = SIM_FIXED },
	{ NUMBER(flash_first_sector, 0, 191, 0), .flags = SIM_FIXED },
	{ NUMBER(flash_first_row, 0, 255, 0), .flags = SIM_FIXED },
	{ NUMBER(flash_busy_ms, 0, MINUTE_MS, 0) },
	{ NUMBER(restart_ms, 0, 2 * MINUTE_MS, 0) },
	{ SWITCH(one_chip, 0), .flags = SIM_FIXED },
	{ HEX(flex_valid, 0, 0xfffff, 0x3ff), .flags = SIM_FIXED },
	{ HEX(flex_modifiable, 0, 0xfffff, 0x07e), .flags = SIM_FIXED },
	{ BLOB(power_event_data, POWER_EVENT_LEN) },

	{ WORD(early_release, WORDS("ignored", "refused", "undone", "deferred"), EARLY_IGNORED) },
	{ NUMBER(sequence_ms, 0, MINUTE_MS, 20) },
	{ NUMBER(init_ms, 0, MINUTE_MS, 0) },
	{ NUMBER(cable_check_ms, 0, MINUTE_MS, 10) },
	{ NUMBER(short_pulse_max_us, SIM_SHORT_PULSE_US, USEC_PER_SEC, SIM_SHORT_PULSE_US) },

#undef OBJECT
#define OBJECT struct ubm_sim
	{ SWITCH(sleep_cuts_power, 0), .flags = SIM_HOST },
	{ SWITCH(edge_only, 0), .flags = SIM_HOST | SIM_FIXED },
	{ SWITCH(sleeping_gpio, 0), .flags = SIM_HOST | SIM_FIXED },
	{ NUMBER(gpio_delay_ms, 0, 20, 0), .flags = SIM_HOST },
	{ NUMBER(reset_stall_ms, 0, 20, 0), .flags = SIM_HOST },
	{ NUMBER(bus_khz, 0, 3400, 0), .flags = SIM_HOST },
};

static void backplane_release(struct config_item *item)
{
	struct sim_tree *tree = to_tree(item);

	ubm_sim_release(&tree->sim);
	kvfree(tree);
}

static struct configfs_item_operations backplane_ops = {
	.release = backplane_release,
};

struct sim_dir ubm_sim_backplane_dir = {
	.type.ct_item_ops = &backplane_ops,
	.attrs = backplane_attrs,
	.count = ARRAY_SIZE(backplane_attrs),
};
