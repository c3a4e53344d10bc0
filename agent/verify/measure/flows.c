#include "agent/verify/measure/flows.h"

#include <stdlib.h>
#include <string.h>

#include "agent/verify/expect/identity.h"

static void add_pair(struct measured_flow *flow, const struct pair *pair)
{
    PUSH(flow->pairs, *pair);
    PUSH(flow->delays.values, pair->received - pair->sent);
}

static int compare_flows(const void *a, const void *b)
{
    const struct measured_flow *left = a, *right = b;
    int order = COMPARE(right->pairs.count, left->pairs.count);
    return order ? order : strcmp(left->name, right->name);
}

static int compare_pairs(const void *a, const void *b)
{
    return COMPARE(((const struct pair *)a)->sent, ((const struct pair *)b)->sent);
}

static void finish_flow(measured_flows *flows, struct measured_flow flow)
{
    sort(flow.pairs.items, flow.pairs.count, sizeof(struct pair), compare_pairs);
    delays_sort(&flow.delays);
    PUSH(*flows, flow);
}

/* One of the captures may lack the address or the tag. */
static char *describe_pair(const struct pairing *pairing, const struct pair *pair)
{
    static const uint8_t unknown[MAC_BYTES];
    struct flow_key key = pairing->from.table.flows.items[pair->sent_flow].key;
    const struct flow_key *received = &pairing->to.table.flows.items[pair->received_flow].key;
    if (memcmp(key.dst_mac, unknown, MAC_BYTES) == 0)
        memcpy(key.dst_mac, received->dst_mac, MAC_BYTES);
    key.tag = key.tag ? key.tag : received->tag;
    return flow_key_describe(&key);
}

measured_flows flows_by_header(const struct pairing *pairing)
{
    measured_flows flows = {0};
    const struct pair *pairs = pairing->pairs.items;
    for (size_t i = 0; i < pairing->pairs.count;) {
        uint32_t number = pairs[i].sent_flow;
        struct measured_flow flow = {.name = describe_pair(pairing, &pairs[i]),
                                     .lost = pairing->from.counts[number].missed};
        for (; i < pairing->pairs.count && pairs[i].sent_flow == number; i++)
            add_pair(&flow, &pairs[i]);
        finish_flow(&flows, flow);
    }
    sort(flows.items, flows.count, sizeof *flows.items, compare_flows);
    return flows;
}

static bool is_on_link(const struct flow_key *key, const Gatewright__Stream *stream,
                       const Gatewright__Link *link, bool stripped)
{
    struct stream_identity identity = identity_on_link(stream, link);
    identity.key.tag = stripped ? 0 : identity.key.tag;
    return !identity_differences(&identity, key);
}

/* For each flow of a capture, whether it is the stream as any of this node's links has it. */
static bool *flows_of_stream(const struct flow_table *table, const Gatewright__Stream *stream,
                             bool stripped)
{
    bool *found = NEW(bool, table->flows.count);
    for (size_t i = 0; i < table->flows.count; i++) {
        const struct flow_key *key = &table->flows.items[i].key;
        found[i] = is_on_link(key, stream, NULL, stripped);
        for (size_t j = 0; j < stream_ingress_count(stream); j++)
            found[i] |= is_on_link(key, stream, stream_ingress(stream, j)->link, stripped);
        for (size_t j = 0; j < stream->n_egress; j++)
            for (size_t k = 0; k < stream->egress[j]->n_links; k++)
                found[i] |= is_on_link(key, stream, stream->egress[j]->links[k], stripped);
    }
    return found;
}

static void gather_stream(struct measured_flow *flow, const struct pairing *pairing, bool stripped)
{
    bool *sent = flows_of_stream(&pairing->from.table, flow->stream, stripped);
    bool *received = flows_of_stream(&pairing->to.table, flow->stream, stripped);
    for (size_t i = 0; i < pairing->pairs.count; i++) {
        const struct pair *pair = &pairing->pairs.items[i];
        if (sent[pair->sent_flow] || received[pair->received_flow])
            add_pair(flow, pair);
    }
    for (size_t i = 0; i < flow->pairs.count; i++)
        sent[flow->pairs.items[i].sent_flow] = true;
    for (size_t i = 0; i < pairing->from.table.flows.count; i++)
        flow->lost += sent[i] ? pairing->from.counts[i].missed : 0;
    free(sent);
    free(received);
}

void flows_add_stream(measured_flows *flows, const struct pairing *pairing,
                      const Gatewright__Stream *stream)
{
    struct measured_flow flow = {.name = mem_text(stream->name), .stream = stream};
    gather_stream(&flow, pairing, false);
    /* Untagged frames stand for the stream only where none has its tag. */
    if (!flow.pairs.count && !flow.lost)
        gather_stream(&flow, pairing, true);
    finish_flow(flows, flow);
}

static void free_flow(struct measured_flow *flow)
{
    free(flow->name);
    free(flow->pairs.items);
    free(flow->delays.values.items);
}

size_t flows_drop_backward(measured_flows *flows)
{
    size_t count = flows->count, dropped = 0;
    flows->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct measured_flow *flow = &flows->items[i];
        if (flow->pairs.count && delays_quantile(&flow->delays, 500) < 0) {
            dropped += flow->pairs.count;
            free_flow(flow);
        } else {
            flows->items[flows->count++] = *flow;
        }
    }
    return dropped;
}

void flows_free(measured_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        free_flow(&flows->items[i]);
    free(flows->items);
}
