/* Holds the cabling that LLDP shows against a network file's wired links. */
#pragma once

#include "compiler/model/network.h"
#include "proto/base/writer.h"

/* `paths` are as for cabling_read. Prints the differences; STATUS_NO if there are any. */
enum status cabling_check(const struct network *network, const char *const *paths,
                          enum writer_format format, struct error *error);
