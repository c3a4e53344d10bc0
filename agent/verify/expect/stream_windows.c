/* What a bundle expects of one of its ports. */
#include <stdio.h>
#include <stdlib.h>

#include "agent/verify/expect/expectation.h"

enum {
    MOST_RESERVED_WINDOWS = 1 << 21
};

/* A link's window as the capture sees it, counted from its start at the sender. */
static struct series_window seen_window(const Gatewright__Link *link, struct viewpoint viewpoint)
{
    nanos early = link->early_ns;
    if (viewpoint.ingress == viewpoint.neighbour)
        return (struct series_window){.open = -early, .close = link->window_ns};
    if (*link->radio)
        return (struct series_window){.open = link->least_delay_ns - early,
                                      .close = link->arrival_ns + 1};
    /* A host stamps a frame only once it is whole, which can be as late as its arrival. */
    nanos length = nanos_max(link->window_ns, link->arrival_ns - link->propagation_ns);
    nanos delay = viewpoint.delay_given ? viewpoint.link_delay : link->propagation_ns;
    return (struct series_window){.open = delay - early, .close = delay + length};
}

static enum flow_accounting choose_accounting(const struct expected_flow *flow)
{
    if (flow->stream->timing)
        return BY_RATE;
    if (!series_overlaps(&flow->series))
        return BY_WINDOW;
    return flow->link->r_tag ? BY_SEQUENCE_NUMBER : NOT_COUNTED;
}

static struct expected_flow *add_flow(struct expectation *expectation,
                                      const Gatewright__Stream *stream,
                                      const Gatewright__Link *link, const int64_t *starts,
                                      struct series_window window)
{
    uint32_t largest = stream_largest_frame(stream);
    struct expected_flow flow = {
        .name = stream->name,
        .stream = stream,
        .link = link,
        .may_be_absent = stream->timing == GATEWRIGHT__TIMING__TIMING_SPORADIC,
        .frames = (uint32_t)stream->n_frame_sizes,
        .largest_frame =
            link_frame_size(stream, link, largest > SHORTEST_FRAME ? largest : SHORTEST_FRAME),
        .series.repeat = stream_repeat(stream),
        .identity = identity_on_link(stream, link)};
    nanos repeat = flow.series.repeat, close = nanos_max(window.close, window.open + 1);
    for (size_t i = 0; i < stream->instance_count; i++)
        series_add(&flow.series, starts[i] + window.open, starts[i] + close);
    series_finish(&flow.series);
    flow.accounting = choose_accounting(&flow);
    if (flow.accounting == NOT_COUNTED)
        sentences_add(&expectation->notes,
                      "The windows of stream %s overlap here and its frames have no R-TAG, so "
                      "those that are missing are not counted.",
                      flow.name);
    expectation->cycle = expectation->cycle / nanos_gcd(expectation->cycle, repeat) * repeat;
    expectation->overhang =
        nanos_max(expectation->overhang, starts[stream->instance_count - 1] + close - repeat);
    PUSH(expectation->flows, flow);
    return &expectation->flows.items[expectation->flows.count - 1];
}

/* Whether no node before this one has held the frames of a talker that keeps no offsets. */
static bool comes_at_any_time(const Gatewright__Stream *stream, const Gatewright__Link *link)
{
    bool held_here = false;
    for (size_t i = 0; i < stream->n_egress; i++)
        held_here |= stream->egress[i]->holds_for_next_window;
    return stream->timing && (held_here || link->unmanaged);
}

static void add_ingress(struct expectation *expectation, const Gatewright__Stream *stream,
                        const Gatewright__Ingress *ingress, struct viewpoint viewpoint)
{
    const Gatewright__Link *link = ingress->link;
    if (!viewpoint.ingress) {
        PUSH(expectation->opposite, identity_on_link(stream, link));
        return;
    }
    struct expected_flow *flow =
        add_flow(expectation, stream, link, ingress->starts_ns, seen_window(link, viewpoint));
    flow->over_radio = !viewpoint.neighbour && *link->radio;
    flow->gating = comes_at_any_time(stream, link) ? ALWAYS_OPEN : GATED;
}

static bool is_fed_by_radio(const Gatewright__Stream *stream, const Gatewright__Egress *egress)
{
    for (size_t i = 0; i < stream_ingress_count(stream); i++)
        if (egress_is_fed_by(egress, i) && *stream_ingress(stream, i)->link->radio)
            return true;
    return false;
}

/* Stations behind one radio interface share a copy, unless each gets its own as unicast. */
static void add_egress(struct expectation *expectation, const Gatewright__Stream *stream,
                       const Gatewright__Egress *egress, struct viewpoint viewpoint)
{
    struct series_window window = seen_window(egress->links[0], viewpoint);
    for (size_t i = 1; i < egress->n_links; i++) {
        struct series_window other = seen_window(egress->links[i], viewpoint);
        window.open = nanos_min(window.open, other.open);
        window.close = nanos_max(window.close, other.close);
    }
    bool shared_copy_added = false;
    for (size_t i = 0; i < egress->n_links; i++) {
        const Gatewright__Link *link = egress->links[i];
        bool unicast = link->neighbour_mac.len;
        if (!unicast && shared_copy_added)
            continue;
        shared_copy_added |= !unicast;
        if (viewpoint.ingress) {
            PUSH(expectation->opposite, identity_on_link(stream, link));
            continue;
        }
        struct expected_flow *flow = add_flow(expectation, stream, link, egress->starts_ns, window);
        flow->traffic_class = egress->traffic_class;
        flow->over_radio = viewpoint.neighbour && *link->radio;
        flow->released = is_fed_by_radio(stream, egress) && !flow->over_radio;
        /* The capture may be from another of the stations. */
        flow->may_be_absent |= viewpoint.neighbour && unicast && egress->n_links > 1;
    }
}

static void add_streams(struct expectation *expectation, struct viewpoint viewpoint)
{
    const Gatewright__Content *content = expectation->bundle->content;
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        for (size_t j = 0; j < stream_ingress_count(stream); j++)
            if (content->ports[stream_ingress(stream, j)->port] == expectation->port)
                add_ingress(expectation, stream, stream_ingress(stream, j), viewpoint);
        for (size_t j = 0; j < stream->n_egress; j++)
            if (content->ports[stream->egress[j]->port] == expectation->port)
                add_egress(expectation, stream, stream->egress[j], viewpoint);
    }
}

static int compare_windows(const void *a, const void *b)
{
    return COMPARE(((const struct series_window *)a)->open,
                   ((const struct series_window *)b)->open);
}

/*
 * Best effort is shut from a window's start until a guard after its end. Its last frame may be
 * stamped a guard late, and at the far end its next one a guard early.
 */
static void reserve_windows(struct expectation *expectation, const struct expected_flow *flow)
{
    const struct window_series *series = &flow->series;
    const Gatewright__Link *link = flow->link;
    nanos length =
        link->window_ns - (expectation->direction == DIRECTION_IN ? expectation->guard : 0);
    for (nanos round = 0; length > 0 && round < expectation->cycle; round += series->repeat)
        for (size_t i = 0; i < series->windows.count; i++) {
            nanos open =
                round + series->windows.items[i].open + link->early_ns + expectation->guard;
            open = nanos_wrap(open, expectation->cycle);
            series_add(&expectation->reserved, open, open + length);
        }
}

static bool reserve(struct expectation *expectation, struct error *error)
{
    struct window_series *reserved = &expectation->reserved;
    reserved->repeat = expectation->cycle;
    int64_t count = 0;
    for (size_t i = 0; i < expectation->flows.count; i++) {
        const struct expected_flow *flow = &expectation->flows.items[i];
        count += expectation->cycle / flow->stream->period_ns;
        if (count > MOST_RESERVED_WINDOWS)
            return fail(error, STATUS_BAD_INPUT, "the port has more than %d windows in its cycle",
                        MOST_RESERVED_WINDOWS);
        /* A radio may delay other frames by any time, and a node without gates holds none back. */
        bool ungated = expectation->ingress && flow->link->unmanaged;
        if (!flow->over_radio && !ungated && flow->gating == GATED)
            reserve_windows(expectation, flow);
    }
    sort(reserved->windows.items, reserved->windows.count, sizeof(struct series_window),
         compare_windows);
    series_merge(reserved);
    series_finish(reserved);
    return true;
}

static void refuse_port(const Gatewright__Content *content, const char *interface,
                        struct error *error)
{
    char ports[512] = "";
    size_t length = 0;
    for (size_t i = 0; i < content->n_ports && length < sizeof ports; i++)
        length += (size_t)snprintf(ports + length, sizeof ports - length, " %s",
                                   content->ports[i]->interface);
    if (interface)
        error_set(error, STATUS_BAD_INPUT, "node %s has no port %s; it has:%s", content->node,
                  interface, ports);
    else
        error_set(error, STATUS_BAD_INPUT, "--port is missing; node %s has:%s", content->node,
                  ports);
}

struct expectation *expectation_of_port(const struct bundle *bundle, const char *interface,
                                        struct viewpoint viewpoint, struct error *error)
{
    const Gatewright__Content *content = bundle->content;
    if (!interface && content->n_ports == 1)
        interface = content->ports[0]->interface;
    const Gatewright__Port *port = interface ? bundle_port(content, interface) : NULL;
    if (!port) {
        refuse_port(content, interface, error);
        return NULL;
    }
    viewpoint.ingress |= !port->gates;
    struct expectation *expectation = expectation_create(viewpoint);
    expectation->bundle = bundle;
    expectation->port = port;
    expectation->guard = content->guard_ns;
    expectation->before_gate = !viewpoint.ingress && !viewpoint.neighbour && port->gates->offload;
    add_streams(expectation, viewpoint);
    if (!expectation->flows.count)
        error_set(error, STATUS_BAD_INPUT, "no stream %s port %s of node %s",
                  viewpoint.ingress ? "enters by" : "leaves by", port->interface, content->node);
    else if (reserve(expectation, error))
        return expectation;
    expectation_free(expectation);
    return NULL;
}
