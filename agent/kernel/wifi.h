/* What nl80211 knows of Wi-Fi interfaces. */
#pragma once

#include "agent/plan/links.h"
#include "proto/base/error.h"

/* Fills in the links' `wifi` and `station`. A kernel without Wi-Fi is no failure. */
MUST_USE bool wifi_describe(struct links *links, struct error *error);
