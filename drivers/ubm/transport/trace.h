/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM ubm

#if !defined(UBM_TRANSPORT_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define UBM_TRANSPORT_TRACE_H

#include <linux/i2c.h>
#include <linux/tracepoint.h>

TRACE_EVENT(ubm_command,
	    TP_PROTO(const struct i2c_client *client, const u8 *sent, size_t sent_size,
		     const u8 *reply, size_t reply_size, int error),

	    TP_ARGS(client, sent, sent_size, reply, reply_size, error),

	    TP_STRUCT__entry(__field(int, bus)
			     __field(u16, address)
			     __field(u8, command)
			     __field(int, error)
			     __dynamic_array(u8, sent, sent_size)
			     __dynamic_array(u8, reply, reply_size)),

	    TP_fast_assign(__entry->bus = client->adapter->nr;
			   __entry->address = client->addr;
			   __entry->command = sent[0];
			   __entry->error = error;
			   memcpy(__get_dynamic_array(sent), sent, sent_size);
			   memcpy(__get_dynamic_array(reply), reply, reply_size);),

	    TP_printk("%d-%04x command=0x%02x sent=[%s] reply=[%s] error=%d",
		      __entry->bus, __entry->address, __entry->command,
		      __print_hex(__get_dynamic_array(sent), __get_dynamic_array_len(sent)),
		      __print_hex(__get_dynamic_array(reply), __get_dynamic_array_len(reply)),
		      __entry->error)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH transport
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
