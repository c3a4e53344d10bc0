#include "agent/plan/taprio.h"

#include <stdlib.h>

void taprio_free(struct taprio *taprio)
{
    free(taprio->operating.entries.items);
    free(taprio->pending.entries.items);
    *taprio = (struct taprio){0};
}
