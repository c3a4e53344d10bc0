#include "agent/deploy/status.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/kernel/bpf.h"
#include "agent/kernel/clock.h"

/* The filters of a port hold no rule for a stream that does not pass there. */
static void read_streams(struct node_status *status, const struct surveyed_port *port,
                         enum direction direction)
{
    const struct deployment *active = status->record.active.deployment;
    int rules = active ? filter_open_rules(port->state->programs[direction]) : -1;
    if (rules < 0)
        return;
    bool outgoing = status->record.next_at && port->state->marker.at == status->record.next_at;
    const Gatewright__Content *content = active->bundle->content;
    for (size_t i = 0; i < content->n_streams; i++) {
        struct rule_key key = rule_key_of(content->streams[i], outgoing ? OLD_RULES : NEW_RULES);
        struct rule rule;
        if (!filter_read_rule(rules, &key, &rule))
            continue;
        struct stream_status stream = {content->streams[i]->name, port->link->name, direction, {0}};
        memcpy(stream.counters, rule.counters, sizeof stream.counters);
        PUSH(status->streams, stream);
    }
    close(rules);
}

static enum finding finding_of(const struct node_status *status, const struct surveyed_port *port)
{
    const struct decision *decision = &port->decision;
    if (decision->to->port && !port->link->connected && is_ours(port->state))
        return FOUND_NO_LINK;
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
    const struct port_plan *wanted =
        status->record.next_at ? &port->plans.before : &port->plans.after;
    return (struct port_status){
        .interface = port->link->name,
        .finding = finding_of(status, port),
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
    status->in_order = true;
    for (size_t i = 0; i < status->ports.count; i++)
        status->in_order &= status->ports.items[i].finding == FOUND_IN_ORDER;
}

bool status_read(struct node_status *status, const char *state_folder, struct error *error)
{
    *status = (struct node_status){.tai_offset = kernel_tai_offset()};
    if (!store_open(&status->store, state_folder, STORE_READ, error))
        return false;
    status->has_daemon = store_has_daemon(&status->store);
    status->record = record_by(status->store.stored.record, clock_now(CLOCK_TAI));
    const struct intent intent = intent_of(&status->record, NULL);
    struct netlink *netlink = netlink_open(error);
    bool done = netlink && survey_take(&status->survey, netlink, &intent, error);
    netlink_close(netlink);
    if (done)
        read_ports(status);
    /* Whoever reads our output must not hold up a repair. */
    store_unlock(&status->store);
    return done;
}

void status_free(struct node_status *status)
{
    free(status->ports.items);
    free(status->streams.items);
    survey_free(&status->survey);
    store_close(&status->store);
}
