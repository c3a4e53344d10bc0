#include "agent/deploy/survey.h"

#include <stdlib.h>

#include "agent/datapath/datapaths.h"
#include "agent/kernel/clock.h"
#include "agent/kernel/inspect.h"
#include "agent/kernel/interfaces.h"
#include "agent/kernel/phc.h"
#include "agent/plan/first_release.h"

struct intent intent_of(const struct state_record *record, const struct deployment *known)
{
    return (struct intent){.before = record->next_at ? record->active.deployment : NULL,
                           .after = record_latest(record),
                           .at = record->next_at,
                           .known = known};
}

static bool inspect_links(struct survey *survey, struct netlink *netlink,
                          const struct intent *intent, struct error *error)
{
    for (size_t i = 0; i < survey->links.count; i++) {
        struct link *link = &survey->links.items[i];
        struct port_state state;
        if (link->front_of)
            continue;
        if (!inspect_port(netlink, link, links_front(&survey->links, link), &state, error))
            return false;
        if (!is_ours(&state) && !port_plan_uses(intent->before, link, &survey->links) &&
            !port_plan_uses(intent->after, link, &survey->links))
            continue;
        interface_ask_driver(netlink, link);
        state.phc.known =
            link->has_phc && phc_offset(link->phc, &state.phc.offset, &state.phc.uncertainty);
        PUSH(survey->states, state);
    }
    return inspect_qdiscs(netlink, survey->states.items, survey->states.count, error);
}

bool survey_take(struct survey *survey, struct netlink *netlink, const struct intent *intent,
                 const char *state_folder, struct error *error)
{
    *survey = (struct survey){*intent, state_folder, .moment = moment_now()};
    const struct links *links = &survey->links;
    if (!interfaces_read(netlink, &survey->links, error) ||
        !inspect_links(survey, netlink, intent, error))
        return false;
    for (size_t i = 0; i < survey->states.count; i++) {
        const struct port_state *state = &survey->states.items[i];
        PUSH(survey->ports,
             (struct surveyed_port){.link = state->link,
                                    .state = state,
                                    .plans = {port_plan_make(intent->before, state->link, links),
                                              port_plan_make(intent->after, state->link, links),
                                              port_plan_make(intent->known, state->link, links)}});
    }
    if (!datapaths_inspect(netlink, survey, error))
        return false;
    /* Decisions point at plans, so they wait until the ports have stopped moving. */
    for (size_t i = 0; i < survey->ports.count; i++) {
        struct surveyed_port *port = &survey->ports.items[i];
        struct applied_marker *marker = &survey->states.items[i].marker;
        marker_translate(marker, &port->plans.before);
        marker_translate(marker, &port->plans.after);
        marker_translate(marker, &port->plans.known);
        port->decision = port_decide(port->state, &port->plans, intent->at, survey->moment);
    }
    for (size_t i = 0; intent->after && i < intent->after->bundle->content->n_ports; i++)
        if (!links_find(links, deployment_interface(intent->after, i)))
            PUSH(survey->missing, deployment_interface(intent->after, i));
    return true;
}

void survey_free(struct survey *survey)
{
    for (size_t i = 0; i < survey->ports.count; i++) {
        struct port_plans *plans = &survey->ports.items[i].plans;
        port_plan_free(&plans->before);
        port_plan_free(&plans->after);
        port_plan_free(&plans->known);
    }
    for (size_t i = 0; i < survey->states.count; i++)
        taprio_free(&survey->states.items[i].taprio);
    free(survey->ports.items);
    free(survey->states.items);
    free(survey->missing.items);
    free(survey->links.items);
    *survey = (struct survey){0};
}
