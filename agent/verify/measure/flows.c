#include "agent/verify/measure/flows.h"

#include <stdlib.h>
#include <string.h>

#include "agent/verify/expect/stream_index.h"
#include "proto/base/quantity.h"

enum {
    VLAN_MASK = 0xfff
};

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

measured_flows flows_by_kind(const struct pairing *pairing)
{
    measured_flows flows = {0};
    const struct pair *pairs = pairing->pairs.items;
    for (size_t i = 0, lost = 0; i < pairing->pairs.count;) {
        const struct kind *kind = &pairs[i].kind;
        struct measured_flow flow = {
            .name = mem_format("%s vlan %d pcp %d type %04x", format_mac(kind->destination).text,
                               kind->tag & VLAN_MASK, kind->tag >> PCP_SHIFT, kind->ethertype)};
        for (; i < pairing->pairs.count && kind_compare(&pairs[i].kind, kind) == 0; i++)
            add_pair(&flow, &pairs[i]);
        for (; lost < pairing->lost.count && kind_compare(&pairing->lost.items[lost], kind) <= 0;
             lost++)
            flow.lost += kind_compare(&pairing->lost.items[lost], kind) == 0;
        delays_sort(&flow.delays);
        PUSH(flows, flow);
    }
    sort(flows.items, flows.count, sizeof *flows.items, compare_flows);
    return flows;
}

static bool is_of_stream(const struct kind *kind, const Gatewright__Stream *stream, bool stripped)
{
    return kind->tag == (stripped ? 0 : stream_tag(stream)) &&
           memcmp(kind->destination, stream->dst_mac.data, MAC_BYTES) == 0;
}

void flows_add_stream(measured_flows *flows, const struct pairing *pairing,
                      const Gatewright__Stream *stream)
{
    struct measured_flow flow = {.name = mem_text(stream->name), .stream = stream};
    /* Untagged frames stand for the stream only where none has its tag. */
    for (int stripped = 0; stripped <= (stream_tag(stream) != 0) && !flow.pairs.count; stripped++) {
        for (size_t i = 0; i < pairing->pairs.count; i++)
            if (is_of_stream(&pairing->pairs.items[i].kind, stream, stripped))
                add_pair(&flow, &pairing->pairs.items[i]);
        for (size_t i = 0; i < pairing->lost.count; i++)
            flow.lost += is_of_stream(&pairing->lost.items[i], stream, stripped);
    }
    delays_sort(&flow.delays);
    PUSH(*flows, flow);
}

static void free_flow(struct measured_flow *flow)
{
    free(flow->name);
    free(flow->pairs.items);
    free(flow->delays.values.items);
}

bool flows_drop_backward(measured_flows *flows)
{
    size_t count = flows->count;
    flows->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct measured_flow *flow = &flows->items[i];
        if (flow->pairs.count && delays_quantile(&flow->delays, 500) < 0)
            free_flow(flow);
        else
            flows->items[flows->count++] = *flow;
    }
    return flows->count < count;
}

void flows_free(measured_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        free_flow(&flows->items[i]);
    free(flows->items);
}
