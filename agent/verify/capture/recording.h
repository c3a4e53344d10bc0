/* Writes frames to a pcap file: all of them, or an excerpt around marked ones. */
#pragma once

#include <stddef.h>

#include "agent/verify/capture/capture.h"

enum recording_kind {
    RECORD_ALL,
    RECORD_EXCERPT,
};

struct recording;

MUST_USE struct recording *recording_open(const char *path, enum recording_kind kind,
                                          const struct capture *capture, struct error *error);
void recording_add(struct recording *recording, const struct frame *frame, bool marked);
/* These two accept NULL. */
MUST_USE bool recording_flush(struct recording *recording, struct error *error);
void recording_close(struct recording *recording);

/* Refuses a path to write to that is one of the inputs. Of these "-" is standard input, and NULL
 * is none. */
MUST_USE bool output_spares(const char *path, const char *const *inputs, size_t count,
                            struct error *error);
