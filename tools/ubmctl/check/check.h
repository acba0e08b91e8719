/* SPDX-License-Identifier: GPL-2.0 */
/* Judging a survey against the standard. */
#ifndef UBMCTL_CHECK_H
#define UBMCTL_CHECK_H

#include "json.h"
#include "survey.h"

/**
 * struct verdict - what has been found so far
 * @findings: a JSON array, in the order of finding
 * @habits: names of the known habits that have been seen
 * @subject: what the next findings are about
 * @section: for the next finding, in place of its check's own; or NULL
 */
struct verdict {
	json_object *findings;
	char **habits;
	char subject[32];
	const char *section;
};

/* verdict.c */
struct verdict verdict_new(void);
void free_verdict(struct verdict *verdict);
void verdict_about(struct verdict *verdict, const struct controller *ctrl);
__printf(4, 5) bool expect(struct verdict *verdict, const char *check, bool holds,
			   const char *otherwise, ...);
void habit(struct verdict *verdict, const char *name, bool seen);
unsigned int verdict_count(const struct verdict *verdict, const char *result);

/* judge-fru.c */
void judge_fru(struct verdict *verdict, const struct survey *survey);

/* judge-controller.c */
void judge_controllers(struct verdict *verdict, struct survey *survey);
bool has_short_enter(const struct controller *ctrl);
bool has_hidden_override(const struct controller *ctrl);
bool overwrites_status(const struct controller *ctrl);

/* trial.c */
struct descriptor *trial_find(struct survey *survey, const char *name, struct controller **owner);
void trial_leds(struct verdict *verdict, struct survey *survey);
void trial_drive(struct verdict *verdict, struct survey *survey, struct controller *ctrl,
		 struct descriptor *desc);

#endif
