/* A node's status, for people, programs and Prometheus. */
#pragma once

#include "agent/deploy/status.h"
#include "proto/base/writer.h"

void report_status(FILE *file, enum writer_format format, const struct node_status *status);
void report_metrics(FILE *file, const struct node_status *status);

const char *direction_name(enum direction direction);
const char *counter_name(enum counter counter);
