/* The options that every command which schedules has in common. */
#pragma once

#include "compiler/schedule/scheduler.h"
#include "proto/base/command.h"

extern const struct command_option scheduling_options[];

/* The line that shows a long run's progress on a terminal. */
struct progress_line {
    nanos next_update;
    nanos began;
    bool shown;
};

/* From now on Ctrl-C asks for the best result so far. The options point to `progress`. */
struct scheduler_options scheduling_begin(const struct arguments *arguments,
                                          struct progress_line *progress);
/* Wipes the progress line. */
void scheduling_end(struct progress_line *progress);
