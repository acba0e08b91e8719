/* SPDX-License-Identifier: GPL-2.0 */
#ifndef EXPLORER_UNIT_H
#define EXPLORER_UNIT_H

#include "world.h"

struct test {
	const char *name;
	void (*run)(void);
};

#define TEST(function)		{ #function, function }

/* The first failure of a test is the one that is reported. */
#define EXPECT(condition)	expect(condition, #condition)

extern const char *failure;
extern const struct test stories[];

static inline void expect(bool holds, const char *text)
{
	if (!holds && !failure)
		failure = text;
}

void story_begin(struct scenario scenario);

#endif
