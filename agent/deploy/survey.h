/* Looks at the kernel, plans, and decides what each port needs. */
#pragma once

#include "agent/kernel/netlink.h"
#include "agent/plan/survey.h"
#include "agent/state/record.h"

struct intent intent_of(const struct state_record *record, const struct deployment *known);

/* It points into the intent's bundles. Free it after a failure too. */
MUST_USE bool survey_take(struct survey *survey, struct netlink *netlink,
                          const struct intent *intent, const char *state_folder,
                          struct error *error);
void survey_free(struct survey *survey);
