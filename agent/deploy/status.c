#include "agent/deploy/status.h"

#include <stdlib.h>
#include <string.h>

#include "agent/datapath/datapaths.h"
#include "agent/kernel/clock.h"
#include "agent/plan/port_check.h"
#include "agent/state/refusal.h"

static uint32_t promise_for(const struct bundle *bundle, const Gatewright__Stream *stream)
{
    size_t index = 0;
    while (bundle->content->streams[index] != stream)
        index++;
    return bundle_success_ppm(bundle, index);
}

static void add_counters(struct stream_counters *sum, const struct stream_counters *more,
                         enum counter first)
{
    sum->last_seen = nanos_max(sum->last_seen, more->last_seen);
    sum->last_dropped = nanos_max(sum->last_dropped, more->last_dropped);
    if (sum->recent[0].stretch < more->recent[0].stretch) {
        sum->recent[1] = sum->recent[0];
        sum->recent[0] =
            (struct recent_counts){more->recent[0].stretch, more->recent[0].first_seen, {0}};
    }
    for (size_t i = 0; i < COUNT_OF(more->recent); i++) {
        struct recent_counts *recent =
            &sum->recent[sum->recent[0].stretch != more->recent[i].stretch];
        for (size_t j = first; recent->stretch == more->recent[i].stretch && j < COUNTER_COUNT; j++)
            recent->frames[j] += more->recent[i].frames[j];
    }
    for (size_t j = first; j < COUNTER_COUNT; j++)
        sum->frames[j] += more->frames[j];
}

/* A stream has one row for each port and direction, however many rules it has there. */
static void read_streams(struct node_status *status, const struct surveyed_port *port,
                         enum direction direction)
{
    const struct port_plan *plan = current_plan(&status->survey, port);
    const struct stream_rules *rules = &plan->rules[direction];
    struct rule_counters *counters = datapaths_read_counters(port, plan, direction);
    for (size_t i = 0, first_row = status->streams.count; i < rules->count; i++) {
        const struct stream_rule *rule = &rules->items[i];
        struct stream_status *last = status->streams.count > first_row
                                         ? &status->streams.items[status->streams.count - 1]
                                         : NULL;
        if (!last || last->rule->stream != rule->stream) {
            PUSH(status->streams,
                 (struct stream_status){
                     rule, port->link->name, rule->ingress ? rule->ingress->link->neighbour : NULL,
                     direction, promise_for(status->record.active.deployment->bundle, rule->stream),
                     .counted = counters[i]});
        } else if (last->rule->kind != rule->kind) {
            /* What a talker's forwarding rule passes, its policing rule counts again. */
            add_counters(&counters[i].counters, &last->counted.counters, COUNT_OFF_TIME);
            last->rule = rule;
            last->counted = counters[i];
        } else {
            add_counters(&last->counted.counters, &counters[i].counters, COUNT_PASSED);
        }
    }
    free(counters);
}

static void find_silent_member(const struct node_status *status, struct stream_status *member)
{
    for (const struct stream_status *other = status->streams.items;
         other < status->streams.items + status->streams.count; other++)
        if (other->rule->stream == member->rule->stream && other->direction == INGRESS &&
            other->rule->ingress != member->rule->ingress &&
            member_should_have_come(member->rule, &other->health,
                                    other->counted.counters.last_seen)) {
            member->health.state = STREAM_MEMBER_SILENT;
            member->health.cause =
                "the stream now rests on its other member: a link or node on this "
                "one's route has failed";
        }
}

static void judge_streams(struct node_status *status)
{
    struct stream_status *streams = status->streams.items;
    nanos now = clock_now(CLOCK_TAI);
    for (size_t i = 0; i < status->streams.count; i++)
        streams[i].health =
            stream_judge(streams[i].rule, &streams[i].counted, streams[i].promised, now);
    status->all_flowing = true;
    for (size_t index = 0; index < status->streams.count; index++) {
        struct stream_status *stream = &streams[index];
        const Gatewright__Stream *described = stream->rule->stream;
        if (stream->health.state == STREAM_SILENT && stream->direction == INGRESS &&
            stream_ingress_count(described) > 1)
            find_silent_member(status, stream);
        status->in_order &= stream->health.state < STREAM_DROPPING;
        status->all_flowing &= stream->health.state < STREAM_SILENT ||
                               described->timing == GATEWRIGHT__TIMING__TIMING_SPORADIC;
    }
}

/* What is wrong with a port that is set up as planned. */
static enum finding doubt_about(const struct node_status *status, const struct surveyed_port *port)
{
    const struct port_state *state = port->state;
    const struct port_plan *plan = current_plan(&status->survey, port);
    if (phc_is_off(state, plan))
        return FOUND_PHC_OFF;
    if (state->earlier_filters && plan->port)
        return FOUND_EARLIER_FILTER;
    bool starting = plan->offload && !state->marker.at && is_changing(state, status->survey.moment);
    return starting ? FOUND_STARTING : FOUND_IN_ORDER;
}

static enum finding finding_of(const struct node_status *status, const struct surveyed_port *port)
{
    const struct decision *decision = &port->decision;
    if (decision->to->port && !port->link->connected && is_ours(port->state))
        return FOUND_NO_LINK;
    if (plan_is_bypassed(current_plan(&status->survey, port)))
        return FOUND_BYPASSED;
    if (decision->action == ACTION_NONE)
        return FOUND_IN_ORDER;
    /* In the moments after its time, a changeover may still be under way. */
    bool finishing = !status->record.next_at && port->state->marker.at <= status->survey.moment.now;
    return decision->finding == FOUND_IN_ORDER && !finishing ? FOUND_OTHER_BUNDLE
                                                             : decision->finding;
}

static struct port_status status_of(const struct node_status *status,
                                    const struct surveyed_port *port)
{
    const struct taprio *taprio = &port->state->taprio;
    const struct port_plan *wanted = current_plan(&status->survey, port);
    enum finding finding = finding_of(status, port);
    struct error error;
    bool unfit =
        finding != FOUND_NO_LINK && !(datapaths_check(&status->survey, port, &error) &&
                                      (!port->link->connected || port_plan_check(wanted, &error)));
    if (finding == FOUND_IN_ORDER)
        finding = unfit ? FOUND_UNFIT : doubt_about(status, port);
    return (struct port_status){
        .interface = port->link->name,
        .finding = finding,
        .problem = unfit ? mem_text(error.message) : NULL,
        .front = port->state->front ? port->state->front->name : NULL,
        .in_hardware = wanted->in_hardware,
        .start_unknown = wanted->offload && wanted->chip && wanted->chip->start_delay,
        .stream_gates = port->state->stream_gates,
        .entries_wanted = wanted->gcl.entries.count,
        .readable = !taprio->present || taprio->readable,
        .entries_running = taprio->operating.entries.count,
        .counters = port->state->counters,
    };
}

static void read_ports(struct node_status *status)
{
    const struct survey *survey = &status->survey;
    for (size_t i = 0; i < survey->ports.count; i++) {
        PUSH(status->ports, status_of(status, &survey->ports.items[i]));
        read_streams(status, &survey->ports.items[i], INGRESS);
        read_streams(status, &survey->ports.items[i], EGRESS);
    }
    for (size_t i = 0; i < survey->missing.count; i++) {
        const char *interface = survey->missing.items[i];
        const Gatewright__Gates *gates =
            deployment_port(record_latest(&status->record), interface)->gates;
        PUSH(status->ports, (struct port_status){.interface = interface,
                                                 .finding = FOUND_NO_INTERFACE,
                                                 .entries_wanted = gates ? gates->n_entries : 0,
                                                 .readable = true});
    }
    status->in_order = !status->refusal;
    for (size_t i = 0; i < status->ports.count; i++)
        status->in_order &= status->ports.items[i].finding == FOUND_IN_ORDER;
    judge_streams(status);
}

bool status_read(struct node_status *status, const char *state_folder, struct error *error)
{
    *status = (struct node_status){.tai_offset = kernel_tai_offset()};
    if (!store_open(&status->store, state_folder, STORE_READ, error))
        return false;
    status->has_daemon = store_has_daemon(&status->store);
    status->record = record_by(status->store.stored.record, clock_now(CLOCK_TAI));
    status->refusal = record_latest(&status->record) ? NULL : refusal_read(state_folder);
    const struct intent intent = intent_of(&status->record, NULL);
    struct netlink *netlink = netlink_open(error);
    bool done = netlink && survey_take(&status->survey, netlink, &intent, state_folder, error);
    netlink_close(netlink);
    if (done)
        read_ports(status);
    /* Whoever reads our output must not hold up a repair. */
    store_unlock(&status->store);
    return done;
}

void status_free(struct node_status *status)
{
    for (size_t i = 0; i < status->ports.count; i++)
        free(status->ports.items[i].problem);
    free(status->refusal);
    free(status->ports.items);
    free(status->streams.items);
    survey_free(&status->survey);
    store_close(&status->store);
}
