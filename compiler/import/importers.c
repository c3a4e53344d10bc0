/* The formats that can be imported, by name. */
#include <string.h>

#include "compiler/import/convert.h"

static const struct importer importers[] = {
    {"tsnbench", "FILE.top FILE.pat", 2, convert_tsnbench, review_tsnbench},
    {"tsnkit", "TASK.csv TOPO.csv", 2, convert_tsnkit, NULL},
    {"thales", "STREAMS.txt", 1, convert_thales, NULL},
    {"lldp", "HOST.json...", 0, convert_lldp, NULL},
};

const struct importer *importer_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(importers); i++)
        if (strcmp(name, importers[i].name) == 0)
            return &importers[i];
    return NULL;
}
