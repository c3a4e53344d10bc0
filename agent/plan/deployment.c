#include "agent/plan/deployment.h"

#include <stdlib.h>
#include <string.h>

#include "proto/bundle/validate.h"

static bool check_rename(const char *rename, struct error *error)
{
    const char *sign = strchr(rename, '=');
    return (sign && sign != rename && interface_name_is_valid(sign + 1)) ||
           fail(error, STATUS_BAD_INPUT,
                "'%s' is not of the form BUNDLE_NAME=LOCAL_NAME with two interface names", rename);
}

static bool check_names_differ(const struct deployment *deployment, struct error *error)
{
    const Gatewright__Content *content = deployment->bundle->content;
    for (size_t i = 0; deployment->renames.count && i < content->n_ports; i++) {
        const char *interface = deployment_interface(deployment, i);
        const Gatewright__Port *first = deployment_port(deployment, interface);
        if (first != content->ports[i])
            return fail(error, STATUS_BAD_INPUT, "ports %s and %s would both be interface %s",
                        first->interface, content->ports[i]->interface, interface);
    }
    return true;
}

struct deployment *deployment_create(struct bundle *bundle, const char *const *renames,
                                     size_t rename_count, struct error *error)
{
    struct deployment *deployment = NEW(struct deployment, 1);
    deployment->bundle = bundle;
    bool valid = true;
    for (size_t i = 0; valid && i < rename_count; i++) {
        valid = check_rename(renames[i], error);
        PUSH(deployment->renames, mem_text(renames[i]));
    }
    if (valid && check_names_differ(deployment, error))
        return deployment;
    deployment_free(deployment);
    return NULL;
}

void deployment_free(struct deployment *deployment)
{
    if (!deployment)
        return;
    for (size_t i = 0; i < deployment->renames.count; i++)
        free(deployment->renames.items[i]);
    free(deployment->renames.items);
    bundle_free(deployment->bundle);
    free(deployment);
}

const char *deployment_interface(const struct deployment *deployment, size_t port)
{
    const char *name = deployment->bundle->content->ports[port]->interface;
    size_t length = strlen(name);
    for (size_t i = deployment->renames.count; i-- > 0;) {
        const char *rename = deployment->renames.items[i];
        if (strncmp(rename, name, length) == 0 && rename[length] == '=')
            return rename + length + 1;
    }
    return name;
}

const Gatewright__Port *deployment_port(const struct deployment *deployment, const char *interface)
{
    const Gatewright__Content *content = deployment->bundle->content;
    for (size_t i = 0; i < content->n_ports; i++)
        if (strcmp(deployment_interface(deployment, i), interface) == 0)
            return content->ports[i];
    return NULL;
}

const Gatewright__Port *deployment_port_on(const struct deployment *deployment,
                                           const struct link *link, const struct links *links)
{
    const Gatewright__Port *port = deployment_port(deployment, link->name);
    for (size_t i = 0; !port && i < MOST_ALTNAMES; i++)
        port = deployment_port(deployment, link->altnames[i]);
    return port ? port : deployment_port(deployment, links_radio_of(links, link)->name);
}

bool deployment_has_renames(const struct deployment *deployment, const char *const *renames,
                            size_t rename_count)
{
    bool same = deployment->renames.count == rename_count;
    for (size_t i = 0; same && i < rename_count; i++)
        same = strcmp(deployment->renames.items[i], renames[i]) == 0;
    return same;
}

bool deployment_equal(const struct deployment *a, const struct deployment *b)
{
    if (!a || !b)
        return a == b;
    const struct bytes *left = &a->bundle->file, *right = &b->bundle->file;
    if (left->size != right->size || memcmp(left->data, right->data, left->size) != 0)
        return false;
    for (size_t i = 0; i < a->bundle->content->n_ports; i++)
        if (strcmp(deployment_interface(a, i), deployment_interface(b, i)) != 0)
            return false;
    return true;
}
