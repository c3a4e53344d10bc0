#include "agent/verify/expect/expectation.h"

#include <stdlib.h>

struct expectation *expectation_create(struct viewpoint viewpoint)
{
    struct expectation *expectation = NEW(struct expectation, 1);
    expectation->ingress = viewpoint.ingress;
    expectation->direction =
        viewpoint.ingress != viewpoint.neighbour ? DIRECTION_IN : DIRECTION_OUT;
    expectation->cycle = 1;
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
    free(expectation->opposite.items);
    sentences_free(&expectation->notes);
    arena_free(&expectation->names);
    free(expectation);
}
