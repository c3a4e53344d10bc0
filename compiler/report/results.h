/* What other commands have found out about a schedule, as JSON that a report shows. */
#pragma once

#include <jansson.h>

/* Start it zeroed. Each is NULL until a file gives it. */
struct results {
    json_t *sweep;         /* the list of points */
    json_t *verifications; /* a list with an object for each file */
    json_t *diagnosis;     /* a list of one */
};

static inline void results_free(struct results *results)
{
    json_decref(results->sweep);
    json_decref(results->verifications);
    json_decref(results->diagnosis);
}
