/* A bundle, with the names that its interfaces have on this device. */
#pragma once

#include "agent/plan/links.h"

struct deployment {
    struct bundle *bundle;
    VECTOR(char *) renames; /* each "BUNDLE_NAME=LOCAL_NAME" */
};

/* Takes over the bundle, also when it fails. A rename of a port that the bundle lacks is kept. */
MUST_USE struct deployment *deployment_create(struct bundle *bundle, const char *const *renames,
                                              size_t rename_count, struct error *error);
void deployment_free(struct deployment *deployment);

/* The local name of a port. */
const char *deployment_interface(const struct deployment *deployment, size_t port);
/* The port that has a local name, or NULL. */
const Gatewright__Port *deployment_port(const struct deployment *deployment, const char *interface);

/* The port that an interface serves, by any of its names or as part of an access point; or NULL. */
const Gatewright__Port *deployment_port_on(const struct deployment *deployment,
                                           const struct link *link, const struct links *links);

bool deployment_has_renames(const struct deployment *deployment, const char *const *renames,
                            size_t rename_count);
/* The same bytes under the same names. Either may be NULL. */
bool deployment_equal(const struct deployment *a, const struct deployment *b);
