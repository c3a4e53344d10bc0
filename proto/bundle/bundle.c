#include "proto/bundle/bundle.h"

#include <stdlib.h>
#include <string.h>

#include "proto/base/memory.h"
#include "proto/base/text.h"
#include "proto/bundle/checksum.h"
#include "proto/bundle/signature.h"
#include "proto/bundle/validate.h"

enum {
    LONGEST_VARINT = 10,
};

static void *allocate(void *arena, size_t size)
{
    return arena_array(arena, size, 1);
}

static void leave_to_arena(void *arena, void *pointer)
{
    (void)arena, (void)pointer;
}

/* No field has the number 0. protobuf-c reads one all the same if its key is padded, and then
 * writes it in a form that it cannot read. */
static bool has_field_zero(const ProtobufCMessage *message)
{
    for (unsigned i = 0; i < message->n_unknown_fields; i++)
        if (!message->unknown_fields[i].tag)
            return true;
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        if (field->type != PROTOBUF_C_TYPE_MESSAGE)
            continue;
        const void *member = (const char *)message + field->offset;
        const void *quantifier = (const char *)message + field->quantifier_offset;
        bool repeated = field->label == PROTOBUF_C_LABEL_REPEATED;
        ProtobufCMessage *const *parts = repeated ? *(ProtobufCMessage * *const *)member : member;
        for (size_t j = 0; j < (repeated ? *(const size_t *)quantifier : 1); j++)
            if (parts[j] && has_field_zero(parts[j]))
                return true;
    }
    return false;
}

static bool unpack(struct bundle *bundle, struct error *error)
{
    if (!checksum_matches(bundle->file.data, bundle->file.size))
        return fail(error, STATUS_BAD_INPUT,
                    "the checksum does not match: the bundle is damaged, cut short or no bundle");
    ProtobufCAllocator allocator = {allocate, leave_to_arena, &bundle->arena};
    Gatewright__Envelope *envelope = bundle->envelope =
        gatewright__envelope__unpack(&allocator, bundle->file.size, bundle->file.data);
    if (!envelope)
        return fail(error, STATUS_BAD_INPUT, "not a bundle");
    if (envelope->format < 1 || envelope->format > BUNDLE_FORMAT)
        return fail(error, STATUS_BAD_INPUT, "the bundle has format %u; this release reads 1 to %d",
                    envelope->format, BUNDLE_FORMAT);
    if ((envelope->signer.len || envelope->signature.len) &&
        (envelope->signer.len != PUBLIC_KEY_BYTES || envelope->signature.len != SIGNATURE_BYTES))
        return fail(error, STATUS_BAD_INPUT, "the bundle's signature has the wrong size");
    bundle->header =
        gatewright__bundle__unpack(&allocator, envelope->bundle.len, envelope->bundle.data);
    if (!bundle->header || has_field_zero(&bundle->header->base))
        return fail(error, STATUS_BAD_INPUT, "the bundle does not follow its schema");
    bundle->content = bundle->header->content;
    return bundle_validate(bundle->header, error) &&
           (content_format(bundle->content) <= envelope->format ||
            fail(error, STATUS_BAD_INPUT, "the bundle has fields that its format does not have"));
}

/* Takes over the file's bytes. */
static struct bundle *adopt(struct bytes file, struct error *error)
{
    struct bundle *bundle = NEW(struct bundle, 1);
    bundle->file = file;
    if (unpack(bundle, error))
        return bundle;
    bundle_free(bundle);
    return NULL;
}

struct bundle *bundle_decode(const uint8_t *data, size_t size, struct error *error)
{
    return adopt((struct bytes){mem_copy(data, size, 1), size}, error);
}

struct bundle *bundle_read(const char *path, struct error *error)
{
    struct bytes file;
    if (!file_read(path, BUNDLE_LARGEST_FILE, &file, error))
        return NULL;
    struct bundle *bundle = adopt(file, error);
    if (!bundle)
        error_prefix(error, "%s", path);
    return bundle;
}

void bundle_free(struct bundle *bundle)
{
    if (!bundle)
        return;
    arena_free(&bundle->arena);
    free(bundle->file.data);
    free(bundle);
}

static bool link_needs_format_2(const Gatewright__Link *link)
{
    return link && (link->early_ns || link->capacity_bps || link->neighbour_mac.len ||
                    link->address || link->r_tag || link->unmanaged);
}

static bool stream_needs_format_2(const Gatewright__Stream *stream)
{
    bool needs = stream->match || stream->repeat_ns || stream->min_frame_size || stream->timing ||
                 stream->n_further_ingresses ||
                 (stream->ingress && link_needs_format_2(stream->ingress->link));
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        needs |= egress->release || egress->holds_for_next_window || egress->fed_by;
        for (size_t j = 0; j < egress->n_links; j++)
            needs |= link_needs_format_2(egress->links[j]);
    }
    return needs;
}

uint32_t content_format(const Gatewright__Content *content)
{
    bool needs = content->switch_chip;
    for (size_t i = 0; i < content->n_ports; i++) {
        const Gatewright__Port *port = content->ports[i];
        needs |= port->tunnel_overhead_bytes || port->mac.len || port->clears_pcp ||
                 (port->gates && port->gates->n_max_sdu);
    }
    for (size_t i = 0; !needs && i < content->n_streams; i++)
        needs = stream_needs_format_2(content->streams[i]);
    return needs ? 2 : 1;
}

/* Frees the body. */
static struct bytes enclose(struct bytes body, uint32_t format, const struct signing_key *key)
{
    struct public_key signer;
    uint8_t signature[SIGNATURE_BYTES];
    Gatewright__Envelope envelope = GATEWRIGHT__ENVELOPE__INIT;
    envelope.format = format;
    envelope.bundle = (ProtobufCBinaryData){body.size, body.data};
    if (key) {
        signature_make(key, &body, &signer, signature);
        envelope.signer = (ProtobufCBinaryData){sizeof signer.bytes, signer.bytes};
        envelope.signature = (ProtobufCBinaryData){sizeof signature, signature};
    }
    envelope.checksum = 1; /* a 0 would be left out, and there would be no place to fill in */
    struct bytes file = message_encode(&envelope.base);
    checksum_fill_in(file);
    free(body.data);
    return file;
}

struct bytes bundle_encode(const Gatewright__Bundle *header, const struct signing_key *key)
{
    uint32_t format = header->content ? content_format(header->content) : 1;
    return enclose(message_encode(&header->base), format, key);
}

struct bytes bundle_encode_around(const Gatewright__Bundle *header, const struct bytes *content,
                                  uint32_t format, const struct signing_key *key)
{
    /* protobuf-c copies an unknown field as it is: its length as a varint, then its bytes. */
    uint8_t *field = mem_resize(NULL, LONGEST_VARINT + content->size, 1), *end = field;
    size_t length = content->size;
    for (; length >= 0x80; length >>= 7)
        *end++ = (uint8_t)(length | 0x80);
    *end++ = (uint8_t)length;
    memcpy(end, content->data, content->size);
    Gatewright__Bundle whole = *header;
    whole.base.n_unknown_fields = 1;
    whole.base.unknown_fields = &(ProtobufCMessageUnknownField){
        .tag =
            protobuf_c_message_descriptor_get_field_by_name(header->base.descriptor, "content")->id,
        .wire_type = PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED,
        .len = (size_t)(end - field) + content->size,
        .data = field,
    };
    struct bytes file = enclose(message_encode(&whole.base), format, key);
    free(field);
    return file;
}

struct formatted bundle_compilation(const struct bundle *bundle)
{
    struct formatted digits;
    text_hex(digits.text, bundle->header->compilation.data, COMPILATION_ID_BYTES);
    return digits;
}

const Gatewright__Port *bundle_port(const Gatewright__Content *content, const char *interface)
{
    for (size_t i = 0; i < content->n_ports; i++)
        if (strcmp(content->ports[i]->interface, interface) == 0)
            return content->ports[i];
    return NULL;
}

nanos port_sending_time(const Gatewright__Port *port, uint32_t size)
{
    uint32_t padded = size > port->min_frame_bytes ? size : port->min_frame_bytes;
    return port->radio ? 0 : sending_time(padded + port->overhead_bytes, port->rate_bps);
}
