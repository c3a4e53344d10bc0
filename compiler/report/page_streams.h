/* The streams in the page's data, and the measured radio delays that their hops refer to. */
#pragma once

#include "compiler/model/schedule.h"
#include "proto/base/writer.h"

void page_streams_write(struct writer *writer, const struct network *network,
                        const struct schedule *schedule);
