/* Reads a network file, with the stream table and the histograms that it names. */
#pragma once

#include "compiler/model/network.h"
#include "proto/base/error.h"

/* The result is connected and satisfies all that network.h says. Warnings go to standard error. */
MUST_USE struct network *network_read(const char *path, struct error *error);
