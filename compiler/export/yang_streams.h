/*
 * What gives each stream its class and keeps frames that are off their time out of it: stream
 * identification (IEEE 802.1CB), and a stream filter and stream gate (IEEE 802.1Q 8.6.5).
 */
#pragma once

#include <jansson.h>

#include "compiler/export/export.h"

/* Adds them to a document. A stream that the modules cannot describe becomes an omission. */
void yang_add_streams(struct export_job *job, const Gatewright__Content *content, json_t *document);
