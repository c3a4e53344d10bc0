#include "compiler/model/solution.h"

#include <stdlib.h>

struct solution *solution_create(const struct network *network)
{
    struct solution *solution = NEW(struct solution, 1);
    solution->count = network->stream_count;
    solution->placements = NEW(struct placement, solution->count);
    return solution;
}

void placement_clear(struct placement *placement)
{
    free(placement->route);
    free(placement->offsets);
    free(placement->classes);
    *placement = (struct placement){0};
}

void solution_free(struct solution *solution)
{
    if (!solution)
        return;
    for (uint32_t i = 0; i < solution->count; i++)
        placement_clear(&solution->placements[i]);
    free(solution->placements);
    free(solution);
}
