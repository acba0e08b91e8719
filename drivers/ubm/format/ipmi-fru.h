/* SPDX-License-Identifier: GPL-2.0 */
/*
 * IPMI FRU images, the container of both a backplane's FRU and a drive's VPD.
 *
 * Everything in this directory turns bytes into structs and does no I/O.
 * ubmctl and the fuzzer compile it unchanged.
 */
#ifndef UBM_FORMAT_IPMI_FRU_H
#define UBM_FORMAT_IPMI_FRU_H

#include <linux/types.h>

/* What a one-byte offset can reach */
#define UBM_EEPROM_SIZE		256

#define UBM_IPMI_HEADER_SIZE	8
#define UBM_IPMI_RECORD_HEADER	5

/* A field has at most 63 bytes, and none decodes to more than two. */
#define UBM_TEXT_SIZE		128

/**
 * struct ubm_flaw - what is wrong with an image
 * @cause: a phrase for people, or NULL if nothing is wrong
 * @offset: the byte at fault; for a failed checksum, the checksum byte
 */
struct ubm_flaw {
	const char *cause;
	unsigned int offset;
};

/**
 * struct ubm_ipmi_info - a board or product area
 * @present: the image has this area, and it is sound
 * @flaw: why an area that the header names is not @present
 * @manufacturer: like the other strings, printable UTF-8 without padding
 * @product: product name
 * @part_number: part or model number
 * @version: product version; board areas have none
 * @serial: serial number
 */
struct ubm_ipmi_info {
	bool present;
	struct ubm_flaw flaw;
	char manufacturer[UBM_TEXT_SIZE];
	char product[UBM_TEXT_SIZE];
	char part_number[UBM_TEXT_SIZE];
	char version[UBM_TEXT_SIZE];
	char serial[UBM_TEXT_SIZE];
};

/**
 * struct ubm_ipmi - an image being read
 * @data: its bytes
 * @size: how many
 * @next: offset of the next record, 0 after the last
 * @flaw: why the image was refused, or why its list of records broke off
 */
struct ubm_ipmi {
	const u8 *data;
	size_t size;
	size_t next;
	struct ubm_flaw flaw;
};

/**
 * struct ubm_ipmi_record - one entry of the MultiRecord area
 * @type: Record Type ID
 * @size: bytes in @data
 * @data: what follows the record's header
 * @offset: where @data is in the image
 * @flaw: set if @data must not be used
 */
struct ubm_ipmi_record {
	u8 type;
	u8 size;
	const u8 *data;
	unsigned int offset;
	struct ubm_flaw flaw;
};

u8 ubm_sum(const u8 *data, size_t size);
int ubm_flaw(struct ubm_flaw *flaw, size_t offset, const char *cause);
int ubm_ipmi_record_flaw(struct ubm_flaw *flaw,
			 const struct ubm_ipmi_record *record, u8 min_size);

int ubm_ipmi_open(struct ubm_ipmi *ipmi, const u8 *data, size_t size);
void ubm_ipmi_board(const struct ubm_ipmi *ipmi, struct ubm_ipmi_info *info);
void ubm_ipmi_product(const struct ubm_ipmi *ipmi, struct ubm_ipmi_info *info);
bool ubm_ipmi_next_record(struct ubm_ipmi *ipmi, struct ubm_ipmi_record *record);

#endif
