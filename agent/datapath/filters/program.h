/* The compiled filter. */
#pragma once

#include <linux/bpf.h>
#include <stddef.h>

#include "agent/datapath/filters/tables.h"
#include "proto/base/memory.h"

/* Its instructions, with these descriptors of its maps and these settings. The caller frees them.
 */
struct bpf_insn *filter_program(const int maps[MAP_COUNT], const uint32_t settings[SETTING_COUNT],
                                size_t *count) NEVER_NULL;
