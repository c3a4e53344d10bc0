#include "agent/state/state_file.h"

#include <stdlib.h>
#include <string.h>

#include "agent/plan/instant.h"
#include "proto/bundle/checksum.h"
#include "state.pb-c.h"

enum {
    STATE_FORMAT = 1
};

static const struct deployment *find_decoded(const Gatewright__StoredBundle *message,
                                             const struct stored_record *stored)
{
    for (size_t i = 0; i < stored->deployments.count; i++) {
        const struct deployment *deployment = stored->deployments.items[i];
        const struct bytes *file = &deployment->bundle->file;
        if (file->size == message->file.len &&
            memcmp(file->data, message->file.data, file->size) == 0 &&
            deployment_has_renames(deployment, (const char *const *)message->renames,
                                   message->n_renames))
            return deployment;
    }
    return NULL;
}

static bool decode_bundle(const Gatewright__StoredBundle *message, struct stored_record *stored,
                          const struct deployment **result, struct error *error)
{
    if (!message || (*result = find_decoded(message, stored)))
        return true;
    struct bundle *bundle = bundle_decode(message->file.data, message->file.len, error);
    struct deployment *deployment =
        bundle ? deployment_create(bundle, (const char *const *)message->renames,
                                   message->n_renames, error)
               : NULL;
    if (deployment)
        PUSH(stored->deployments, deployment);
    return (*result = deployment);
}

static bool check_time(nanos time, struct error *error)
{
    return (time >= 0 && time <= 2 * LATEST_INSTANT) ||
           fail(error, STATUS_BAD_INPUT, "a time is out of range");
}

static bool decode_active(const Gatewright__ActiveBundle *message, struct stored_record *stored,
                          struct active_bundle *active, struct error *error)
{
    if (!message)
        return true;
    active->confirm_by = message->confirm_by_ns;
    active->reverted = message->reverted;
    return check_time(active->confirm_by, error) &&
           decode_bundle(message->bundle, stored, &active->deployment, error) &&
           decode_bundle(message->previous, stored, &active->previous, error);
}

bool state_decode(const uint8_t *data, size_t size, struct stored_record *stored,
                  struct error *error)
{
    *stored = (struct stored_record){0};
    Gatewright__State *state =
        checksum_matches(data, size) ? gatewright__state__unpack(NULL, size, data) : NULL;
    if (!state)
        return fail(error, STATUS_BAD_INPUT, "the file is damaged");
    struct state_record *record = &stored->record;
    record->next_at = state->next_at_ns;
    record->started_with = state->started_with;
    bool done = (state->format == STATE_FORMAT ||
                 fail(error, STATUS_BAD_INPUT, "the file has format %u; this release reads %d",
                      state->format, STATE_FORMAT)) &&
                check_time(record->next_at, error) &&
                decode_active(state->active, stored, &record->active, error) &&
                decode_active(state->next, stored, &record->next, error);
    gatewright__state__free_unpacked(state, NULL);
    return done;
}

void stored_record_free(struct stored_record *stored)
{
    for (size_t i = 0; i < stored->deployments.count; i++)
        deployment_free(stored->deployments.items[i]);
    free(stored->deployments.items);
    *stored = (struct stored_record){0};
}

struct active_bundle_message {
    Gatewright__ActiveBundle active;
    Gatewright__StoredBundle bundle, previous;
};

static Gatewright__StoredBundle *encode_bundle(const struct deployment *deployment,
                                               Gatewright__StoredBundle *message)
{
    if (!deployment)
        return NULL;
    gatewright__stored_bundle__init(message);
    const struct bytes *file = &deployment->bundle->file;
    message->file = (ProtobufCBinaryData){file->size, file->data};
    message->n_renames = deployment->renames.count;
    message->renames = deployment->renames.items;
    return message;
}

static Gatewright__ActiveBundle *encode_active(const struct active_bundle *active,
                                               struct active_bundle_message *message)
{
    gatewright__active_bundle__init(&message->active);
    message->active.bundle = encode_bundle(active->deployment, &message->bundle);
    message->active.previous = encode_bundle(active->previous, &message->previous);
    message->active.confirm_by_ns = active->confirm_by;
    message->active.reverted = active->reverted;
    return &message->active;
}

struct bytes state_encode(const struct state_record *record)
{
    struct active_bundle_message active, next;
    Gatewright__State state = GATEWRIGHT__STATE__INIT;
    state.format = STATE_FORMAT;
    state.active = encode_active(&record->active, &active);
    state.next = record->next_at ? encode_active(&record->next, &next) : NULL;
    state.next_at_ns = record->next_at;
    state.started_with = record->started_with;
    state.checksum = 1; /* a 0 would be left out */
    struct bytes file = message_encode(&state.base);
    checksum_fill_in(file);
    return file;
}
