/* What a table holds, for those who only read it. */
#include "compiler/schedule/reservations/internal.h"

struct reservations reservations_resource(const struct reservation_table *table, uint32_t resource)
{
    const struct timeline *timeline = reservations_timeline(table, resource);
    return (struct reservations){timeline->items, timeline->count};
}

struct reservations reservations_interface(const struct reservation_table *table,
                                           uint32_t interface)
{
    return reservations_resource(table, table->interface_timelines[interface]);
}

nanos reservations_resource_load(const struct reservation_table *table, uint32_t resource)
{
    return reservations_timeline(table, resource)->load;
}

uint64_t reservations_work(const struct reservation_table *table)
{
    return table->work;
}
