#include "agent/verify/expect/taprio_schedule.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/text.h"

/* A backslash continues a line in the scripts from which arguments are pasted. */
#define SPACES " \t\r\n\\"

enum {
    TXTIME_ASSIST_FLAG = 1,
    FULL_OFFLOAD_FLAG = 2,
};

struct tc_parser {
    char *word, *rest;
    struct taprio_schedule *schedule;
    struct error *error;
};

static void advance(struct tc_parser *parser)
{
    parser->word = strtok_r(NULL, SPACES, &parser->rest);
}

/* `base` as in strtoll; tc reads most numbers in base 0. */
static bool read_number(struct tc_parser *parser, int base, int64_t least, int64_t most,
                        int64_t *value)
{
    if (!parser->word)
        return fail(parser->error, STATUS_BAD_INPUT, "a number is missing");
    char *end;
    errno = 0;
    *value = strtoll(parser->word, &end, base);
    if (*end)
        return fail(parser->error, STATUS_BAD_INPUT, "'%s' is not a number", parser->word);
    if (errno || *value < least || *value > most)
        return fail(parser->error, STATUS_BAD_INPUT, "%s is out of range", parser->word);
    advance(parser);
    return true;
}

static bool at_number(const struct tc_parser *parser)
{
    return parser->word && isdigit((unsigned char)*parser->word);
}

static bool read_class_count(struct tc_parser *parser)
{
    int64_t count;
    if (!read_number(parser, 10, 1, PRIORITY_COUNT, &count))
        return false;
    parser->schedule->class_count = (uint32_t)count;
    return true;
}

static bool read_map(struct tc_parser *parser)
{
    int64_t traffic_class;
    for (size_t i = 0; i < PRIORITY_COUNT && at_number(parser); i++) {
        if (!read_number(parser, 10, 0, PRIORITY_COUNT - 1, &traffic_class))
            return false;
        parser->schedule->class_of_priority[i] = (uint8_t)traffic_class;
    }
    return true;
}

static bool read_base_time(struct tc_parser *parser)
{
    return read_number(parser, 10, INT64_MIN, INT64_MAX, &parser->schedule->base_time);
}

static bool read_cycle_time(struct tc_parser *parser)
{
    return read_number(parser, 10, 0, LONGEST_DURATION, &parser->schedule->cycle_time);
}

static bool read_flags(struct tc_parser *parser)
{
    int64_t flags;
    if (!read_number(parser, 0, 0, UINT32_MAX, &flags))
        return false;
    parser->schedule->offloaded = flags & (TXTIME_ASSIST_FLAG | FULL_OFFLOAD_FLAG);
    return true;
}

static bool read_entry(struct tc_parser *parser)
{
    int64_t states, interval;
    if (!parser->word || parser->word[1] || !strchr("SHR", *parser->word))
        return fail(parser->error, STATUS_BAD_INPUT, "expected S, a gate mask and an interval");
    advance(parser);
    if (!read_number(parser, 16, 0, UINT32_MAX, &states) ||
        !read_number(parser, 0, 1, UINT32_MAX, &interval))
        return false;
    PUSH(parser->schedule->steps, (struct gate_step){(uint32_t)states, interval});
    return true;
}

static bool read_clock(struct tc_parser *parser)
{
    if (!parser->word)
        return fail(parser->error, STATUS_BAD_INPUT, "the clock is missing");
    if (!strcasestr(parser->word, "TAI") && strcmp(parser->word, "11") != 0)
        warning("the gates follow %s: --tai-offset must lead from the stamps to that clock",
                parser->word);
    advance(parser);
    return true;
}

/* For lists that do not bear on when a gate is open. */
static bool skip_values(struct tc_parser *parser)
{
    while (at_number(parser) || (parser->word && strchr("EP", *parser->word) && !parser->word[1]))
        advance(parser);
    return true;
}

static const struct tc_keyword {
    const char *name;
    bool (*read)(struct tc_parser *parser);
} keywords[] = {
    {"num_tc", read_class_count},  {"map", read_map},
    {"base-time", read_base_time}, {"cycle-time", read_cycle_time},
    {"sched-entry", read_entry},   {"flags", read_flags},
    {"clockid", read_clock},       {"queues", skip_values},
    {"max-sdu", skip_values},      {"fp", skip_values},
    {"txtime-delay", skip_values}, {"cycle-time-extension", skip_values},
};

static bool read_argument(struct tc_parser *parser)
{
    struct nearest nearest = {.typed = parser->word};
    for (const struct tc_keyword *keyword = keywords; keyword < keywords + COUNT_OF(keywords);
         keyword++) {
        if (strcmp(parser->word, keyword->name) == 0) {
            advance(parser);
            return keyword->read(parser) || fail_within(parser->error, "%s", keyword->name);
        }
        nearest_offer(&nearest, keyword->name);
    }
    if (nearest.name)
        return fail(parser->error, STATUS_BAD_INPUT, "unknown argument '%s'; did you mean '%s'?",
                    parser->word, nearest.name);
    return fail(parser->error, STATUS_BAD_INPUT, "unknown argument '%s'", parser->word);
}

static bool check_schedule(const struct taprio_schedule *schedule, struct error *error)
{
    if (!schedule->class_count || !schedule->steps.count)
        return fail(error, STATUS_BAD_INPUT, "%s is missing",
                    schedule->class_count ? "sched-entry" : "num_tc");
    return true;
}

bool taprio_schedule_parse(const char *arguments, struct taprio_schedule *schedule,
                           struct error *error)
{
    *schedule = (struct taprio_schedule){0};
    const char *qdisc = strstr(arguments, "taprio");
    char *words = mem_text(qdisc ? qdisc + strlen("taprio") : arguments);
    struct tc_parser parser = {.schedule = schedule, .error = error};
    parser.word = strtok_r(words, SPACES, &parser.rest);
    bool done = true;
    while (done && parser.word)
        done = read_argument(&parser);
    free(words);
    return done && check_schedule(schedule, error);
}
