#include "compiler/cli/scheduling.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define PROGRESS_DELAY (500 * MILLISECOND)
#define PROGRESS_INTERVAL (200 * MILLISECOND)
#define WIPE_LINE "\r\033[K"

const struct command_option scheduling_options[] = {
    {.name = "method",
     .kind = OPTION_CHOICE,
     .value = "search|batch|exact",
     .fallback = "search",
     .help = "our own search, or integer programs on GLPK"},
    {.name = "objective",
     .kind = OPTION_CHOICE,
     .value = "priority|count",
     .fallback = "priority",
     .help = "admit most of the highest priority first, or most in all"},
    {.name = "paths",
     .kind = OPTION_INTEGER,
     .value = "K",
     .fallback = "3",
     .least = 1,
     .most = 1000,
     .help = "candidate paths; if not given, search may try more"},
    {.name = "batch-size",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "40",
     .least = 1,
     .most = UINT32_MAX,
     .help = "streams in each batch"},
    {.name = "no-warm-start", .help = "do not start the solver from search's solution"},
    {.name = "no-compaction", .help = "do not move each batch's windows together afterwards"},
    {.name = "time-limit",
     .kind = OPTION_DURATION,
     .value = "TIME",
     .help = "stop after this long, as 30s, and keep the best so far"},
    {.name = "effort",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "1",
     .least = 1,
     .most = 10000,
     .help = "let search work N times as long before it gives up"},
    {.name = "seed",
     .kind = OPTION_INTEGER,
     .value = "N",
     .fallback = "1",
     .most = INT64_MAX,
     .help = "the same input and seed give the same result"},
    {.name = "threads",
     .kind = OPTION_INTEGER,
     .value = "N",
     .least = 1,
     .most = 1024,
     .help = "changes the speed, never the result (default one per processor)"},
    {0},
};

/* A signal handler can reach nothing but a static variable. */
static atomic_bool interrupted;

static void note_interrupt(int number)
{
    (void)number;
    interrupted = true;
}

static void show_progress(void *context, const char *stage, uint32_t admitted)
{
    struct progress_line *progress = context;
    nanos now = clock_now(CLOCK_MONOTONIC);
    if (now < progress->next_update)
        return;
    progress->next_update = now + PROGRESS_INTERVAL;
    progress->shown = true;
    fprintf(stderr, WIPE_LINE "%s: %u admitted after %ld s (Ctrl-C keeps the best so far)", stage,
            admitted, (long)((now - progress->began) / SECOND));
}

static uint32_t processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (uint32_t)CPU_COUNT(&allowed) : 1;
}

struct scheduler_options scheduling_begin(const struct arguments *arguments,
                                          struct progress_line *progress)
{
    sigaction(SIGINT, &(struct sigaction){.sa_handler = note_interrupt, .sa_flags = SA_RESTART},
              NULL);
    nanos now = clock_now(CLOCK_MONOTONIC);
    *progress = (struct progress_line){.began = now, .next_update = now + PROGRESS_DELAY};
    uint32_t threads = (uint32_t)argument_number(arguments, "threads");
    /* A limit of 0 means at once, where the scheduler's 0 means none. */
    nanos time_limit = nanos_max(argument_number(arguments, "time-limit"), 1);
    return (struct scheduler_options){
        .method = (enum method)argument_number(arguments, "method"),
        .objective = (enum objective)argument_number(arguments, "objective"),
        .paths = (uint32_t)argument_number(arguments, "paths"),
        .further_paths = !argument_given(arguments, "paths"),
        .batch_size = (uint32_t)argument_number(arguments, "batch-size"),
        .warm_start = !argument_given(arguments, "no-warm-start"),
        .no_compaction = argument_given(arguments, "no-compaction"),
        .time_limit = argument_given(arguments, "time-limit") ? time_limit : 0,
        .effort = (uint32_t)argument_number(arguments, "effort"),
        .seed = (uint64_t)argument_number(arguments, "seed"),
        .threads = threads ? threads : processor_count(),
        .interrupted = &interrupted,
        .progress = isatty(STDERR_FILENO) ? show_progress : NULL,
        .progress_context = progress,
    };
}

void scheduling_end(struct progress_line *progress)
{
    if (progress->shown)
        fputs(WIPE_LINE, stderr);
    progress->shown = false;
}
