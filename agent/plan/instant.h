/* Points in time as people type and read them. */
#pragma once

#include "proto/base/quantity.h"

/* 2100, which leaves room to add any duration. */
#define LATEST_INSTANT (4102444800 * SECOND)

/* TAI seconds, or an ISO 8601 time with its zone, which `tai_offset` seconds turn into TAI. */
MUST_USE bool parse_instant(const char *text, int tai_offset, nanos *instant, struct error *error);
