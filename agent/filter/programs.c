#include "agent/filter/programs.h"

#include "agent/filter/frame.h"

struct assembly filter_program(enum direction direction, const struct filter_maps *maps,
                               const struct rules *old, const struct rules *new)
{
    uint32_t most_old = rules_most_items(old), most_new = rules_most_items(new);
    uint32_t most_items = most_old > most_new ? most_old : most_new;
    struct assembly assembly = {0};
    begin_program(&assembly, maps);
    if (direction == INGRESS)
        write_ingress(&assembly, maps, most_items);
    else
        write_egress(&assembly, maps, most_items);
    assembly_finish(&assembly);
    return assembly;
}
