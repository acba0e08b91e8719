/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Numbers from SFF-TA-1005 rev 1.5, to which all section numbers refer.
 * The driver's headers are left alone on purpose: a mistake that both sides
 * shared would pass every test.
 */
#ifndef UBM_SIM_PROTOCOL_H
#define UBM_SIM_PROTOCOL_H

#include <linux/bits.h>

#define FRU_ADDRESS		0x57
#define VPD_ADDRESS		0x53
#define BASIC_ADDRESS		0x6a
#define MCTP_ADDRESS		0x1d
#define MCTP_PAYLOAD		64
#define MCTP_DATA		4096
#define EEPROM_SIZE		256
#define CHECKSUM_SEED		0xa5
#define NO_INDEX		0xff

/* Revisions of the standard, as the FRU and a controller report them */
#define REV_1_2			0x12
#define REV_1_3			0x13
#define REV_1_4			0x14
#define REV_1_5			0x15

/* Data bytes of commands. The standard, or known firmware, also has the short ones. */
#define IDENTITY_LEN		14
#define ENTER_LEN		5
#define ENTER_SHORT_LEN		4
#define DESCRIPTOR_LEN		8
#define CCC_RESULT_LEN		35
#define FLEX_LEN		9
#define FLEX_SHORT_LEN		5
#define POWER_EVENT_LEN		32

enum {
	CMD_STATE = 0x00,
	CMD_STATUS = 0x01,
	CMD_IDENTITY = 0x02,
	CMD_UPDATE_MODES = 0x03,
	CMD_ENTER = 0x20,
	CMD_TRANSFER = 0x21,
	CMD_EXIT = 0x22,
	CMD_CONNECTOR = 0x30,
	CMD_BACKPLANE = 0x31,
	CMD_STARTING_SLOT = 0x32,
	CMD_CAPABILITIES = 0x33,
	CMD_FEATURES = 0x34,
	CMD_COUNT = 0x35,
	CMD_INDEX = 0x36,
	CMD_CCC = 0x37,
	CMD_CCC_INDEX = 0x38,
	CMD_DESCRIPTOR = 0x40,
	CMD_CCC_RESULT = 0x41,
	CMD_FLEX_INDEX = 0x50,
	CMD_FLEX = 0x51,
	CMD_POWER_EVENT = 0x60,
	CMD_VENDOR_FIRST = 0xa0,
	CMD_VENDOR_LAST = 0xaf,
};

enum {
	STATE_INVALID,
	STATE_INITIALIZING,
	STATE_BUSY,
	STATE_READY,
	STATE_REDUCED,
	STATE_UPDATING,
	STATE_POWER_EVENT,
	STATE_VENDOR = 0x10,
};

enum {
	LCS_FAILED,
	LCS_SUCCESS,
	LCS_CHECKSUM,
	LCS_TOO_LONG,
	LCS_NO_ACCESS,
	LCS_MISMATCH,
	LCS_BUSY,
	LCS_UNIMPLEMENTED,
	LCS_BAD_INDEX,
};

/* Capabilities and Features, with byte 0 as the low byte */
#define CAPS_CLOCK_ROUTING	BIT(0)
#define CAPS_POWER_CONTROL	BIT(1)
#define CAPS_RESET_CONTROL	BIT(2)
#define CAPS_SHORT_PULSE	BIT(4)
#define CAPS_LONG_PULSE		BIT(5)
#define CAPS_INTERRUPT		BIT(6)
#define CAPS_DFC_COUNT		BIT(7)
#define CAPS_PINS		GENMASK(10, 8)
#define CAPS_IFDET2		BIT(10)
#define CAPS_OVERRIDE		BIT(11)
#define CAPS_SMBUS_RESET	BIT(12)
#define CAPS_CCC		BIT(13)

#define FEAT_READ_CHECKSUM	BIT(0)
#define FEAT_WRITE_CHECKSUM	BIT(1)
#define FEAT_LEGACY		BIT(2)
#define FEAT_COUNT_RESET	BIT(3)
#define FEAT_COUNT_TYPE		BIT(4)
#define FEAT_COUNT_STATE	BIT(5)
#define FEAT_OVERRIDE		GENMASK(7, 6)
#define FEAT_SMBUS_RESET	BIT(8)
#define FEAT_COUNT_SES		BIT(9)
#define FEAT_ALL		GENMASK(9, 0)

enum { OVERRIDE_NONE, OVERRIDE_MANAGED, OVERRIDE_AUTO, OVERRIDE_RESERVED };

/* Byte 1 of Change Count */
#define SOURCE_LEGACY		BIT(0)
#define SOURCE_SES		BIT(2)
#define SOURCE_PCIE_RESET	BIT(3)
#define SOURCE_TYPE		BIT(4)
#define SOURCE_STATE		BIT(5)
#define SOURCE_REBOOT		BIT(7)

/* Byte 0 of a DFC descriptor */
#define DFC_PCIE_RESET		GENMASK(7, 6)
#define DFC_BIFURCATE		BIT(5)
#define DFC_RESERVED		BIT(4)
#define DFC_NOT_NIC		BIT(3)

enum { PERST_NOP, PERST_INITIATE, PERST_HOLD, PERST_RESERVED };

/* The SES element, with its first byte as the high byte */
#define SES_SELECT		BIT(31)
#define SES_SWAP		BIT(28)
#define SES_CODE		GENMASK(27, 24)
#define SES_FAULT_SENSED	BIT(6)
#define SES_DEVICE_OFF		BIT(4)
#define SES_CONTROL_BITS	0xf0ffde3cU
#define SES_ECHOED_BITS		0x60ff4e3cU

enum {
	SES_OK = 1,
	SES_CRITICAL = 2,
	SES_NOT_INSTALLED = 5,
	SES_NOT_AVAILABLE = 7,
	SES_NO_ACCESS = 8,
};

/* Programmable Mode Status */
enum {
	PM_SUCCESS = 1,
	PM_VERIFY_FAILED,
	PM_UNSUPPORTED,
	PM_BAD_LOCATION,
	PM_ERROR,
	PM_BUSY,
};

enum { UPDATE_NONE, UPDATE_ONLINE, UPDATE_OFFLINE, UPDATE_VENDOR };
enum { MUX_NONE = 0, MUX_DRIVES = 1, MUX_CONTROLLERS = 3 };

#endif
