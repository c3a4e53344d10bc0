#include "agent/report/common.h"

#include "proto/base/text.h"
#include "proto/bundle/signature.h"

static void write_hex(struct writer *writer, const char *key, ProtobufCBinaryData bytes)
{
    char digits[2 * PUBLIC_KEY_BYTES + 1];
    text_hex(digits, bytes.data, bytes.len);
    writer_text(writer, key, bytes.len ? digits : NULL);
}

void write_identity(struct writer *writer, const struct bundle *bundle)
{
    writer_text(writer, "network", bundle->content->network);
    writer_text(writer, "node", bundle->content->node);
    writer_integer(writer, "revision", (int64_t)bundle->header->revision);
    write_hex(writer, "compilation", bundle->header->compilation);
    write_hex(writer, "signer", bundle->envelope->signer);
}

static void write_bundle(struct writer *writer, const char *key,
                         const struct deployment *deployment)
{
    if (!deployment) {
        writer_null(writer, key);
        return;
    }
    writer_object(writer, key);
    write_identity(writer, deployment->bundle);
    writer_end(writer);
}

static void write_instant(struct writer *writer, const char *key, nanos instant)
{
    if (instant)
        writer_decimal(writer, key, instant, SECOND);
    else
        writer_null(writer, key);
}

void write_record(struct writer *writer, const struct state_record *record)
{
    write_bundle(writer, "bundle", record->active.deployment);
    write_bundle(writer, "next", record->next.deployment);
    write_instant(writer, "next_at_tai", record->next_at);
    write_instant(writer, "confirm_by_tai",
                  record->active.confirm_by ? record->active.confirm_by : record->next.confirm_by);
    const struct deployment *previous = record->active.previous;
    if (previous)
        writer_integer(writer, "previous_revision", (int64_t)previous->bundle->header->revision);
    else
        writer_null(writer, "previous_revision");
}
