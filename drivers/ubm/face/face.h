/* SPDX-License-Identifier: GPL-2.0 */
/* The faces, and what their sysfs files have in common. No face calls another. */
#ifndef UBM_FACE_H
#define UBM_FACE_H

#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "compat.h"
#include "core/core.h"

extern const struct ubm_face ubm_backplane_sysfs_face;
extern const struct ubm_face ubm_cable_face;
extern const struct ubm_face ubm_ctrl_sysfs_face;
extern const struct ubm_face ubm_enclosure_face;
extern const struct ubm_face ubm_firmware_face;
extern const struct ubm_face ubm_flex_face;
extern const struct ubm_face ubm_led_face;
extern const struct ubm_face ubm_pci_face;
extern const struct ubm_face ubm_port_sysfs_face;
extern const struct ubm_face ubm_power_event_face;
extern const struct ubm_face ubm_slot_sysfs_face;
extern const struct ubm_face ubm_uevent_face;
extern const struct ubm_face ubm_vpd_face;

/* One of a family of files that share their functions, and differ in @key */
struct ubm_attribute {
	struct device_attribute attr;
	unsigned long key;
};

#define UBM_ATTR(_name, _mode, _show, _store, _key)				\
	(&((struct ubm_attribute){						\
		.attr = { .attr = { .name = _name, .mode = _mode },		\
			  .show = _show, .store = _store },			\
		.key = _key }).attr.attr)

#define UBM_ATTR_RO(_name, _show, _key) UBM_ATTR(_name, 0444, _show, NULL, _key)

static inline unsigned long ubm_attr_key(const struct attribute *attr)
{
	return container_of(attr, struct ubm_attribute, attr.attr)->key;
}

/* Is @buf this word, in any letter case, with or without a newline? */
static inline bool ubm_is_word(const char *buf, size_t count, const char *word)
{
	if (count && buf[count - 1] == '\n')
		count--;
	return count == strlen(word) && !strncasecmp(buf, word, count);
}

/* Return the word's place in @words, which may have gaps, or -EINVAL. */
static inline int ubm_match_word(const char *buf, size_t count,
				 const char *const *words, size_t word_count)
{
	size_t i;

	for (i = 0; i < word_count; i++)
		if (words[i] && ubm_is_word(buf, count, words[i]))
			return i;
	return -EINVAL;
}

/* Wake whoever is in poll() on any file of @group. */
static inline void ubm_notify_group(struct device *dev, const struct attribute_group *group)
{
	struct attribute *const *attr;

	for (attr = group->attrs; *attr; attr++)
		sysfs_notify(&dev->kobj, group->name, (*attr)->name);
}

#endif
