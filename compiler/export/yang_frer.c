#include "compiler/export/yang_frer.h"

#include <string.h>

#include "compiler/export/yang_tree.h"

enum {
    SILENT_PERIODS = 4 /* after these, recovery takes any number, as from a talker that restarted */
};

static size_t feeder_count(const Gatewright__Stream *stream, const Gatewright__Egress *egress)
{
    size_t count = 0;
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        count += egress_is_fed_by(egress, i);
    return count;
}

bool stream_needs_frer(const Gatewright__Stream *stream)
{
    bool comes_tagged = stream->ingress && stream->ingress->link->r_tag;
    for (size_t i = 0; i < stream->n_egress; i++)
        if (stream->egress[i]->links[0]->r_tag != comes_tagged ||
            feeder_count(stream, stream->egress[i]) > 1)
            return true;
    return comes_tagged && !stream->n_egress;
}

static json_t *add_numbered(json_t *frer, const char *list)
{
    size_t index = json_array_size(json_object_get(frer, list));
    json_t *entry = yang_entry(frer, list);
    yang_number(entry, "index", (int64_t)index + 1);
    return entry;
}

/* A port has one such function. A passive one only reads R-TAGs; an active one also writes them. */
static void add_coding(json_t *frer, const char *interface, int64_t handle, bool active)
{
    json_t *entries = json_object_get(frer, "sequence-identification"), *entry = NULL;
    for (size_t i = 0; i < json_array_size(entries); i++)
        if (strcmp(json_string_value(json_object_get(json_array_get(entries, i), "port")),
                   interface) == 0)
            entry = json_array_get(entries, i);
    if (!entry) {
        entry = yang_entry(frer, "sequence-identification");
        yang_text(entry, "port", interface);
        yang_bool(entry, "direction-out-facing", true);
        yang_container(yang_container(entry, "encapsulation"), "r-tag");
    }
    yang_bool(entry, "active", active || json_is_true(json_object_get(entry, "active")));
    yang_list_number(entry, "stream", handle);
}

static void add_recovery(json_t *frer, const Gatewright__Content *content,
                         const Gatewright__Stream *stream, const Gatewright__Egress *egress,
                         const int64_t *handles)
{
    json_t *entry = add_numbered(frer, "sequence-recovery");
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        if (egress_is_fed_by(egress, i))
            yang_list_number(entry, "stream", handles[i]);
    yang_single(entry, "port", content->ports[egress->port]->interface);
    yang_bool(entry, "direction-out-facing", true);
    yang_container(yang_container(entry, "algorithm"), "vector");
    /* The slower member is behind by at most the time that the quicker one may wait. */
    nanos skew = 0;
    for (size_t i = 0; i < egress->n_accept_before_ns; i++)
        skew = nanos_max(skew, egress->accept_before_ns[i]);
    yang_number(
        entry, "history-length",
        nanos_min((skew / stream->period_ns + 2) * (int64_t)stream->n_frame_sizes, INT16_MAX));
    yang_number(entry, "reset-timeout",
                (skew + SILENT_PERIODS * stream->period_ns) / MILLISECOND + 1);
    yang_bool(entry, "take-no-sequence", false);
    yang_bool(entry, "individual-recovery", false);
    yang_bool(entry, "latent-error-detection", false);
}

void yang_add_frer(json_t *document, const Gatewright__Content *content,
                   const Gatewright__Stream *stream, const int64_t *handles)
{
    json_t *frer = yang_container(document, "ieee802-dot1cb-frer:frer");
    for (size_t i = 0; i < stream_ingress_count(stream); i++) {
        const Gatewright__Ingress *ingress = stream_ingress(stream, i);
        if (ingress->link->r_tag) {
            add_coding(frer, content->ports[ingress->port]->interface, handles[i], false);
        } else {
            json_t *generation = add_numbered(frer, "sequence-generation");
            yang_list_number(generation, "stream", handles[i]);
            yang_bool(generation, "direction-out-facing", false);
        }
    }
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        if (feeder_count(stream, egress) > 1)
            add_recovery(frer, content, stream, egress, handles);
        for (size_t j = 0; egress->links[0]->r_tag && j < stream_ingress_count(stream); j++)
            if (egress_is_fed_by(egress, j))
                add_coding(frer, content->ports[egress->port]->interface, handles[j], true);
    }
}
