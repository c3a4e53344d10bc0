#include "agent/verify/learn/stream_table.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/verify/expect/identity.h"
#include "proto/base/text.h"
#include "proto/bundle/checksum.h"

enum {
    FEWEST_SPORADIC_FRAMES = 5
};

bool named_address_parse(const char *text, struct named_address *named, struct error *error)
{
    const char *at = text;
    for (size_t i = 0; i < MAC_BYTES; i++, at += 3) {
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]) || !at[2] ||
            !strchr(i + 1 < MAC_BYTES ? ":-" : "=", at[2]))
            return fail(error, STATUS_BAD_INPUT, "'%s' is not like 02:00:00:00:00:01=plc", text);
        named->mac[i] = (uint8_t)strtoul((const char[]){at[0], at[1], 0}, NULL, 16);
    }
    named->nodes = at;
    bool plain = isalnum((unsigned char)*at);
    for (; *at; at++)
        plain = plain && (isalnum((unsigned char)*at) || strchr(" ._-", *at));
    return plain || fail(error, STATUS_BAD_INPUT, "'%s' is not the name of a node", named->nodes);
}

struct formatted learned_name(const struct flow_key *key)
{
    struct formatted name;
    snprintf(name.text, sizeof name.text, "flow-%08" PRIx32,
             checksum_of((const uint8_t *)key, sizeof *key));
    return name;
}

/* PTP and link-local protocols have a class of their own, and broadcasts have no listener. */
static bool can_be_stream(const struct learned_flow *flow, const struct table_choices *choices)
{
    static const uint8_t link_local[] = {0x01, 0x80, 0xc2, 0, 0}, none[MAC_BYTES];
    const uint8_t *address = flow->key.dst_mac;
    bool wanted = flow->cyclic || (choices->sporadic && flow->frames >= FEWEST_SPORADIC_FRAMES &&
                                   flow->least_gap > 0);
    return wanted && !flow_is_ptp(&flow->key) && memcmp(address, none, MAC_BYTES) != 0 &&
           !(memcmp(address, link_local, sizeof link_local) == 0 && address[5] <= 0xf) &&
           memcmp(address, "\xff\xff\xff\xff\xff\xff", MAC_BYTES) != 0;
}

/* Returns whether the user has named it. */
static bool write_node(FILE *file, const uint8_t *mac, const struct table_choices *choices)
{
    for (size_t i = 0; i < choices->names.count; i++)
        if (memcmp(choices->names.items[i].mac, mac, MAC_BYTES) == 0)
            return fprintf(file, ",%s", choices->names.items[i].nodes) > 0;
    char digits[2 * MAC_BYTES + 1];
    text_hex(digits, mac, MAC_BYTES);
    fprintf(file, ",%s-%s", *mac & GROUP_BIT ? "group" : "host", digits);
    return false;
}

static void write_traffic(FILE *file, const struct learned_flow *flow, bool pinned)
{
    nanos period = nanos_min(flow->least_gap, SECOND), unit = 1;
    /* A sporadic flow's least gap is cut to one digit, so that the network's cycle stays short. */
    while (period / unit >= 10)
        unit *= 10;
    fprintf(file, ",%s,",
            flow->cyclic ? nominal_format(flow->nominal).text
                         : format_duration(period / unit * unit).text);
    for (size_t i = 0; i < flow->size_count; i++)
        fprintf(file, "%s%" PRIu32, i ? " " : "", flow->sizes[i]);
    if (flow->size_count)
        fputs(",1,", file);
    else
        fprintf(file, "%" PRIu32 ",%" PRIu32 ",", flow->size,
                flow->cyclic ? flow->frames_per_period : 1);
    if (!flow->size_count && flow->min_size < flow->size)
        fprintf(file, "%" PRIu32, flow->min_size);
    if (pinned && flow->cyclic && flow->keeps_phase) {
        struct formatted offset =
            format_duration(nominal_phase(flow->nominal, flow->phase + flow->jitter / 2));
        fprintf(file, ",scheduled,%s,%s", offset.text, offset.text);
    } else {
        fprintf(file, ",%s,,", flow->cyclic ? "free" : "sporadic");
    }
}

static void write_identity(FILE *file, const struct flow_key *key, bool with_src_port)
{
    for (unsigned field = 0; field < FIELD_COUNT; field++) {
        bool stated = field == FIELD_SRC_PORT   ? with_src_port && key->src_port
                      : field == FIELD_DST_PORT ? key->dst_port
                      : field >= FIELD_SRC_IP   ? key->ip_bytes
                                                : field != FIELD_ETHERTYPE || key->ethertype;
        fprintf(file, ",%s", stated ? field_value(field, key).text : "");
    }
}

/* Whether two flows would have one identity in the table. */
static bool look_alike(struct flow_key a, struct flow_key b, bool with_src_port)
{
    a.subtype = b.subtype;
    a.src_port = with_src_port ? a.src_port : b.src_port;
    return memcmp(&a, &b, sizeof a) == 0;
}

/* Returns whether its nodes have names. */
static bool write_row(FILE *file, const struct learned_flows *flows, size_t index,
                      const struct table_choices *choices, sentences *notes)
{
    const struct learned_flow *flow = &flows->list.items[index];
    /* A source port often changes when its program restarts, so it is stated only if needed. */
    bool needs_src_port = false;
    for (size_t i = 0; i < flows->list.count; i++) {
        const struct learned_flow *other = &flows->list.items[i];
        if (i == index || !look_alike(flow->key, other->key, false))
            continue;
        needs_src_port = true;
        if (i < index && look_alike(flow->key, other->key, true) && can_be_stream(other, choices)) {
            sentences_add(notes,
                          "%s is left out of the table, since no column tells it from %s. Add its "
                          "frames to that stream.",
                          learned_name(&flow->key).text, learned_name(&other->key).text);
            return true;
        }
    }
    fputs(learned_name(&flow->key).text, file);
    bool named = write_node(file, flow->key.src_mac, choices);
    named &= write_node(file, flow->key.dst_mac, choices);
    write_traffic(file, flow, choices->pinned);
    write_identity(file, &flow->key, needs_src_port);
    fputc('\n', file);
    return named;
}

bool learned_table_write(const char *path, const struct learned_flows *flows,
                         const struct table_choices *choices, sentences *notes, struct error *error)
{
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return fail_errno(error, STATUS_FAILED, "%s", path);
    fputs("name,talker,listener,period,size,frames,min_size,timing,earliest_offset,latest_offset",
          file);
    for (unsigned field = 0; field < FIELD_COUNT; field++)
        fprintf(file, ",%s", field_name(field));
    fputc('\n', file);
    bool all_named = true, left_out = false;
    for (size_t i = 0; i < flows->list.count; i++) {
        if (can_be_stream(&flows->list.items[i], choices))
            all_named &= write_row(file, flows, i, choices, notes);
        else
            left_out |= flows->list.items[i].cyclic;
    }
    if (!all_named)
        sentences_add(notes, "Some talkers or listeners are named after their addresses. Put in "
                             "their nodes, or give them as --name MAC=NODE.");
    if (left_out)
        sentences_add(notes, "The table leaves out PTP, broadcasts, link-local protocols, and "
                             "frames that were captured without their address.");
    bool done = (fclose(file) == 0 || fail_errno(error, STATUS_FAILED, "%s", path)) &&
                file_replace(path, text, size, 0666, error);
    free(text);
    return done;
}
