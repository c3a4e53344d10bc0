#include "agent/verify/expect/expectation.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_RESERVED_WINDOWS = 1 << 21
};

const Gatewright__Egress *stream_egress(const Gatewright__Content *content,
                                        const Gatewright__Stream *stream,
                                        const Gatewright__Port *port)
{
    for (size_t i = 0; i < stream->n_egress; i++)
        if (content->ports[stream->egress[i]->port] == port)
            return stream->egress[i];
    return NULL;
}

bool stream_enters_by(const Gatewright__Content *content, const Gatewright__Stream *stream,
                      const Gatewright__Port *port)
{
    return stream->ingress && content->ports[stream->ingress->port] == port;
}

static struct expectation *expectation_create(struct viewpoint viewpoint)
{
    struct expectation *expectation = NEW(struct expectation, 1);
    expectation->ingress = viewpoint.ingress;
    expectation->direction =
        viewpoint.ingress != viewpoint.neighbour ? DIRECTION_IN : DIRECTION_OUT;
    expectation->cycle = 1;
    return expectation;
}

/* A link's window as the capture sees it, counted from its start at the sender. */
static struct series_window seen_window(const Gatewright__Link *link, struct viewpoint viewpoint)
{
    if (viewpoint.ingress == viewpoint.neighbour)
        return (struct series_window){.close = link->window_ns};
    if (*link->radio)
        return (struct series_window){.open = link->least_delay_ns, .close = link->arrival_ns + 1};
    /* A host stamps a frame only once it is whole, which can be as late as its arrival. */
    nanos length = nanos_max(link->window_ns, link->arrival_ns - link->propagation_ns);
    nanos delay = viewpoint.delay_given ? viewpoint.link_delay : link->propagation_ns;
    return (struct series_window){.open = delay, .close = delay + length};
}

static struct expected_flow *add_stream(struct expectation *expectation,
                                        const Gatewright__Stream *stream, const int64_t *starts,
                                        struct series_window window)
{
    struct expected_flow flow = {.name = stream->name,
                                 .stream = stream,
                                 .frames = (uint32_t)stream->n_frame_sizes,
                                 .largest_frame = stream_largest_frame(stream),
                                 .series.repeat = stream_repeat(stream)};
    nanos repeat = flow.series.repeat, close = nanos_max(window.close, window.open + 1);
    for (size_t i = 0; i < stream->instance_count; i++)
        series_add(&flow.series, starts[i] + window.open, starts[i] + close);
    series_finish(&flow.series);
    expectation->cycle = expectation->cycle / nanos_gcd(expectation->cycle, repeat) * repeat;
    expectation->overhang =
        nanos_max(expectation->overhang, starts[stream->instance_count - 1] + close - repeat);
    PUSH(expectation->flows, flow);
    return &expectation->flows.items[expectation->flows.count - 1];
}

static void add_egress(struct expectation *expectation, const Gatewright__Stream *stream,
                       const Gatewright__Egress *egress, struct viewpoint viewpoint)
{
    struct series_window window = seen_window(egress->links[0], viewpoint);
    for (size_t i = 1; i < egress->n_links; i++) {
        struct series_window other = seen_window(egress->links[i], viewpoint);
        window.open = nanos_min(window.open, other.open);
        window.close = nanos_max(window.close, other.close);
    }
    struct expected_flow *flow = add_stream(expectation, stream, egress->starts_ns, window);
    flow->traffic_class = egress->traffic_class;
    flow->over_radio = viewpoint.neighbour && *egress->links[0]->radio;
    flow->released = stream->ingress && *stream->ingress->link->radio && !flow->over_radio;
}

static void add_streams(struct expectation *expectation, struct viewpoint viewpoint)
{
    const Gatewright__Content *content = expectation->bundle->content;
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        const Gatewright__Ingress *ingress = stream->ingress;
        const Gatewright__Egress *egress = stream_egress(content, stream, expectation->port);
        if (viewpoint.ingress && stream_enters_by(content, stream, expectation->port))
            add_stream(expectation, stream, ingress->starts_ns,
                       seen_window(ingress->link, viewpoint))
                ->over_radio = !viewpoint.neighbour && *ingress->link->radio;
        else if (!viewpoint.ingress && egress)
            add_egress(expectation, stream, egress, viewpoint);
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
    const Gatewright__Ingress *ingress = flow->stream->ingress;
    const Gatewright__Link *link =
        expectation->ingress
            ? ingress->link
            : stream_egress(expectation->bundle->content, flow->stream, expectation->port)
                  ->links[0];
    nanos length =
        link->window_ns - (expectation->direction == DIRECTION_IN ? expectation->guard : 0);
    for (nanos round = 0; length > 0 && round < expectation->cycle; round += series->repeat)
        for (size_t i = 0; i < series->windows.count; i++) {
            nanos open = round + series->windows.items[i].open + expectation->guard;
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
        /* A radio delays other frames by as much as it likes. */
        if (!flow->over_radio)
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

/* As IEEE 802.1Q has it, the cycle cuts a longer list short and stretches a shorter one's end. */
static void add_class(struct expectation *expectation, const struct taprio_schedule *schedule,
                      uint32_t traffic_class, nanos base)
{
    char name[24];
    snprintf(name, sizeof name, "class %u", traffic_class);
    struct expected_flow flow = {.name = arena_text(&expectation->names, name),
                                 .traffic_class = traffic_class,
                                 .series.repeat = expectation->cycle};
    nanos open = 0;
    for (size_t i = 0; i < schedule->steps.count && open < expectation->cycle; i++) {
        const struct gate_step *step = &schedule->steps.items[i];
        nanos close = i + 1 < schedule->steps.count ? open + step->interval : expectation->cycle;
        if (step->gate_states >> traffic_class & 1)
            series_add(&flow.series, base + open, base + nanos_min(close, expectation->cycle));
        open = close;
    }
    series_merge(&flow.series);
    series_finish(&flow.series);
    const struct series_window *first = flow.series.windows.items;
    if (!flow.series.windows.count)
        flow.gating = NEVER_OPEN;
    else if (first->close - first->open == expectation->cycle)
        flow.gating = ALWAYS_OPEN;
    PUSH(expectation->flows, flow);
}

struct expectation *expectation_of_gates(const struct taprio_schedule *schedule,
                                         struct viewpoint viewpoint, struct error *error)
{
    nanos sum = 0;
    for (size_t i = 0; i < schedule->steps.count && sum <= LONGEST_DURATION; i++)
        sum += schedule->steps.items[i].interval;
    nanos cycle = schedule->cycle_time ? schedule->cycle_time : sum;
    if (cycle <= 0 || cycle > LONGEST_DURATION) {
        error_set(error, STATUS_BAD_INPUT, "the schedule's cycle is out of range");
        return NULL;
    }
    for (size_t i = 0; i < PRIORITY_COUNT; i++)
        if (schedule->class_of_priority[i] >= schedule->class_count) {
            error_set(error, STATUS_BAD_INPUT, "map: there is no class %u with num_tc %u",
                      schedule->class_of_priority[i], schedule->class_count);
            return NULL;
        }
    if (cycle > sum && !schedule->offloaded)
        warning("the entries end before the cycle does: the last one is taken to last until then, "
                "but software taprio starts over at once");
    struct expectation *expectation = expectation_create(viewpoint);
    expectation->cycle = cycle;
    expectation->before_gate = schedule->offloaded && !viewpoint.neighbour;
    for (size_t i = 0; i < PRIORITY_COUNT; i++)
        expectation->class_of_priority[i] = schedule->class_of_priority[i];
    for (uint32_t i = 0; i < schedule->class_count; i++)
        add_class(expectation, schedule, i,
                  nanos_wrap(schedule->base_time, cycle) + viewpoint.link_delay);
    return expectation;
}

void expectation_free(struct expectation *expectation)
{
    if (!expectation)
        return;
    for (size_t i = 0; i < expectation->flows.count; i++)
        series_free(&expectation->flows.items[i].series);
    free(expectation->flows.items);
    series_free(&expectation->reserved);
    arena_free(&expectation->names);
    free(expectation);
}
