/* The formats that can be exported, by name. */
#include <string.h>

#include "compiler/export/export.h"

const struct export_format *export_format_named(const char *name, struct error *error)
{
    static const struct export_format *const formats[] = {&tc_format, &yang_format, &tsnkit_format};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    error_set(error, STATUS_BAD_INPUT, "unknown format '%s'; choose tc, yang or tsnkit", name);
    return NULL;
}
