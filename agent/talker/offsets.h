/* Tells an application when to send its streams (docs/talkers.md). */
#pragma once

#include "agent/talker/playlist.h"
#include "proto/base/writer.h"

void offsets_write(struct writer *writer, const struct bundle *bundle,
                   const struct playlist *playlist);

/* The same as a header for C and C++. Names appear in it only as escaped string literals. */
void offsets_write_header(FILE *file, const struct bundle *bundle, const struct playlist *playlist);
