/* Cards drop frames to group addresses that nobody has asked them for. */
#pragma once

#include "agent/deploy/survey.h"

MUST_USE bool groups_join(struct netlink *netlink, const struct port_plan *plan,
                          struct error *error);
/* Those of a bundle, if not NULL, that the intent does not need. */
void groups_leave(struct netlink *netlink, const struct deployment *retired,
                  const struct intent *intent);
