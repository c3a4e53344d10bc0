#include "agent/verify/sentences.h"

#include <stdarg.h>
#include <stdlib.h>

void sentences_add(sentences *list, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    PUSH(*list, mem_text(text));
}

void sentences_write(struct writer *writer, const char *key, const sentences *list)
{
    writer_list(writer, key);
    for (size_t i = 0; i < list->count; i++)
        writer_text(writer, NULL, list->items[i]);
    writer_end(writer);
}

void sentences_free(sentences *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
}
