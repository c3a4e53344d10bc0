#include "agent/datapath/datapaths.h"

#if !GATEWRIGHT_SWITCHDEV
static bool refuse_chip(const struct survey *survey, const struct surveyed_port *port,
                        struct error *error)
{
    (void)survey;
    return !port->plans.after.in_hardware ||
           fail(error, STATUS_FAILED,
                "it forwards in hardware, and this agent was built without GATEWRIGHT_SWITCHDEV");
}

const struct datapath switchdev_datapath = {.check = refuse_chip};
#endif

static const struct datapath *const datapaths[] = {&filter_datapath, &switchdev_datapath};

#define RETURN_ALL(step, ...)                                       \
    for (size_t i = 0; i < COUNT_OF(datapaths); i++)                \
        if (datapaths[i]->step && !datapaths[i]->step(__VA_ARGS__)) \
            return false;                                           \
    return true

bool datapaths_inspect(struct netlink *netlink, struct survey *survey, struct error *error)
{
    RETURN_ALL(inspect, netlink, survey, error);
}

bool datapaths_check(const struct survey *survey, const struct surveyed_port *port,
                     struct error *error)
{
    RETURN_ALL(check, survey, port, error);
}

bool datapaths_begin(const struct node_change *change, struct error *error)
{
    RETURN_ALL(begin, change, error);
}

bool datapaths_finish(const struct node_change *change, struct error *error)
{
    RETURN_ALL(finish, change, error);
}

bool datapaths_prepare(struct port_change *change, struct error *error)
{
    RETURN_ALL(prepare, change, error);
}

bool datapaths_install(struct port_change *change, struct error *error)
{
    RETURN_ALL(install, change, error);
}

bool datapaths_set_times(const struct port_change *change, struct error *error)
{
    RETURN_ALL(set_times, change, error);
}

bool datapaths_set_marker(const struct port_change *change, struct error *error)
{
    RETURN_ALL(set_marker, change, error);
}

bool datapaths_remove(const struct port_change *change, struct error *error)
{
    RETURN_ALL(remove, change, error);
}

void datapaths_release(struct port_change *change)
{
    for (size_t i = 0; i < COUNT_OF(datapaths); i++)
        if (datapaths[i]->release)
            datapaths[i]->release(change);
}

struct rule_counters *datapaths_read_counters(const struct surveyed_port *port,
                                              const struct port_plan *plan,
                                              enum direction direction)
{
    struct rule_counters *counters = NEW(struct rule_counters, plan->rules[direction].count);
    for (size_t i = 0; i < COUNT_OF(datapaths); i++)
        if (datapaths[i]->read_counters)
            datapaths[i]->read_counters(port, plan, direction, counters);
    return counters;
}
