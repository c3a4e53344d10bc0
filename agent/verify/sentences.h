/* The notes and doubts of a report. */
#pragma once

#include "proto/base/memory.h"
#include "proto/base/writer.h"

/* Start it zeroed. */
typedef VECTOR(char *) sentences;

void sentences_add(sentences *list, const char *format, ...) PRINTF_LIKE(2);
void sentences_write(struct writer *writer, const char *key, const sentences *list);
void sentences_free(sentences *list);
