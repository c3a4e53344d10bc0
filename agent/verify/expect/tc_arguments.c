#include "agent/verify/expect/taprio_schedule.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/base/text.h"

/* Beside spaces: what continues a line in a script, and the punctuation of `tc -j`. */
#define SEPARATORS " \t\r\n\\\"',:{}[]"

enum {
    TXTIME_ASSIST_FLAG = 1,
    FULL_OFFLOAD_FLAG = 2,
    LARGEST_SCHEDULE_FILE = 1 << 20,
};

struct tc_parser {
    char *word, *rest;
    struct taprio_schedule *schedule;
    struct error *error;
    bool shown;   /* the entries are as tc shows them */
    bool pending; /* and those of the list that runs now have all been read */
};

static void advance(struct tc_parser *parser)
{
    parser->word = strtok_r(NULL, SEPARATORS, &parser->rest);
}

static bool at_word(const struct tc_parser *parser, const char *word)
{
    return parser->word && strcmp(parser->word, word) == 0;
}

static bool skip_word(struct tc_parser *parser, const char *word)
{
    bool found = at_word(parser, word);
    if (found)
        advance(parser);
    return found;
}

static void leave_unjudged(struct tc_parser *parser, const char *name)
{
    char *list = parser->schedule->not_judged;
    size_t length = strlen(list);
    if (!strstr(list, name))
        snprintf(list + length, sizeof parser->schedule->not_judged - length, "%s%s",
                 length ? ", " : "", name);
}

/* `base` as in strtoll; tc reads most numbers in base 0. */
static bool read_number(struct tc_parser *parser, int base, int64_t least, int64_t most,
                        int64_t *value)
{
    if (!parser->word)
        return fail(parser->error, STATUS_BAD_INPUT, "a number is missing");
    if (strchr("$`", *parser->word))
        return fail(parser->error, STATUS_BAD_INPUT,
                    "put its value in place of %s; 'tc qdisc show' tells it", parser->word);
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

static bool read_max_sdu(struct tc_parser *parser)
{
    int64_t bytes;
    for (size_t i = 0; i < PRIORITY_COUNT && at_number(parser); i++) {
        if (!read_number(parser, 10, 0, INT32_MAX, &bytes))
            return false;
        parser->schedule->max_sdu[i] = (uint32_t)bytes;
    }
    return true;
}

/* tc shows the list that runs, and then any that is pending. */
static bool read_base_time(struct tc_parser *parser)
{
    nanos ignored;
    parser->pending = parser->shown;
    if (parser->pending)
        leave_unjudged(parser, "the second list (it is pending)");
    return read_number(parser, 10, INT64_MIN, INT64_MAX,
                       parser->pending ? &ignored : &parser->schedule->base_time);
}

static bool read_cycle_time(struct tc_parser *parser)
{
    nanos ignored;
    return read_number(parser, 10, 0, LONGEST_DURATION,
                       parser->pending ? &ignored : &parser->schedule->cycle_time);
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
    if (*parser->word != 'S')
        leave_unjudged(parser, "holding and releasing preemptible frames");
    advance(parser);
    skip_word(parser, "gatemask");
    if (!read_number(parser, 16, 0, UINT32_MAX, &states))
        return false;
    skip_word(parser, "interval");
    if (!read_number(parser, 0, 1, UINT32_MAX, &interval))
        return false;
    if (!parser->pending)
        PUSH(parser->schedule->steps, (struct gate_step){(uint32_t)states, interval});
    return true;
}

static bool read_shown_entry(struct tc_parser *parser)
{
    parser->shown = true;
    return read_entry(parser);
}

/* Blanks comments and prompts, and makes a word of each semicolon. The caller frees the text. */
static char *without_shell(const char *text)
{
    char *plain = NEW(char, 3 * strlen(text) + 1), *end = plain;
    bool line_start = true;
    for (; *text; text++) {
        size_t line = *text == '#' ? strcspn(text, "\n") : 0;
        /* As root's prompt, # stands before a command. */
        bool comment = *text == '#' && !memmem(text, line, "tc qdisc", strlen("tc qdisc"));
        bool prompt = strchr(">$#", *text) && line_start && (*text == '>' || text[1] == ' ');
        if (comment)
            text += line - 1;
        else if (*text == ';')
            end = stpcpy(end, " ; ");
        else if (!prompt)
            *end++ = *text;
        line_start = *text == '\n' || (line_start && isspace((unsigned char)*text));
    }
    return plain;
}

/* The file has the words of one sched-entry on each line. */
static bool read_schedule_file(struct tc_parser *parser)
{
    struct bytes content;
    if (!parser->word)
        return fail(parser->error, STATUS_BAD_INPUT, "the file's name is missing");
    if (!file_read(parser->word, LARGEST_SCHEDULE_FILE, &content, parser->error))
        return false;
    char *words = without_shell((const char *)content.data);
    struct tc_parser file = {.schedule = parser->schedule, .error = parser->error};
    file.word = strtok_r(words, SEPARATORS, &file.rest);
    bool done = true;
    for (size_t entry = 1; done && file.word; entry++) {
        skip_word(&file, "sched-entry");
        done =
            read_entry(&file) || fail_within(parser->error, "%s: entry %zu", parser->word, entry);
    }
    free(words);
    free(content.data);
    advance(parser);
    return done;
}

static bool read_clock(struct tc_parser *parser)
{
    if (!parser->word)
        return fail(parser->error, STATUS_BAD_INPUT, "the clock is missing");
    /* tc shows an offloaded schedule's clock as invalid. */
    if (!strcasestr(parser->word, "TAI") && !at_word(parser, "invalid") &&
        strcmp(parser->word, "11") != 0)
        warning("the gates follow %s: --tai-offset must lead from the stamps to that clock",
                parser->word);
    advance(parser);
    return true;
}

static bool skip_values(struct tc_parser *parser)
{
    while (at_number(parser) || at_word(parser, "E") || at_word(parser, "P") ||
           at_word(parser, "offset") || at_word(parser, "count") || at_word(parser, "delay") ||
           at_word(parser, "true"))
        advance(parser);
    return true;
}

static bool skip_name(struct tc_parser *parser)
{
    advance(parser);
    return skip_values(parser);
}

/* "tc" is how tc shows num_tc, and also begins the next command. */
static bool at_other_command(const struct tc_parser *parser)
{
    static const char ends[][9] = {";",    "&&",   "||",    "|",  "sudo",   "qdisc",
                                   "kind", "Sent", "bytes", "ip", "ethtool"};
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        if (at_word(parser, ends[i]))
            return true;
    return at_word(parser, "tc") &&
           !(parser->rest &&
             isdigit((unsigned char)parser->rest[strspn(parser->rest, SEPARATORS)]));
}

static const struct tc_keyword {
    const char *name;
    bool (*read)(struct tc_parser *parser); /* NULL where a capture cannot show its effect */
} keywords[] = {
    {"num_tc", read_class_count},
    {"map", read_map},
    {"base-time", read_base_time},
    {"cycle-time", read_cycle_time},
    {"sched-entry", read_entry},
    {"sched-file", read_schedule_file},
    {"flags", read_flags},
    {"clockid", read_clock},
    {"max-sdu", read_max_sdu},
    {"queues", NULL},
    {"fp", NULL},
    {"preempt", NULL},
    {"txtime-delay", NULL},
    {"cycle-time-extension", NULL},
    /* Only in what tc shows. */
    {"tc", read_class_count},
    {"cmd", read_shown_entry},
    {"txtime", NULL},
    {"overhead", NULL},
    {"mpu", NULL},
    {"mtu", NULL},
    {"tsize", NULL},
    {"linklayer", skip_name},
    {"index", skip_values},
    {"root", skip_values},
    {"refcnt", skip_values},
    {"offloaded", skip_values},
    {"options", skip_values},
    {"schedule", skip_values},
    {"dev", skip_name},
    {"handle", skip_name},
    {"parent", skip_name},
};

/* tc's JSON has underscores for dashes. */
static bool is_keyword(const char *word, const char *name)
{
    while (*word && (*word == *name || (*word == '_' && *name == '-'))) {
        word++;
        name++;
    }
    return !*word && !*name;
}

static bool read_argument(struct tc_parser *parser)
{
    struct nearest nearest = {.typed = parser->word};
    for (const struct tc_keyword *keyword = keywords; keyword < keywords + COUNT_OF(keywords);
         keyword++) {
        nearest_offer(&nearest, keyword->name);
        if (!is_keyword(parser->word, keyword->name))
            continue;
        advance(parser);
        if (keyword->read)
            return keyword->read(parser) || fail_within(parser->error, "%s", keyword->name);
        if (!at_word(parser, "0"))
            leave_unjudged(parser, keyword->name);
        return skip_values(parser);
    }
    if (nearest.name)
        return fail(parser->error, STATUS_BAD_INPUT, "unknown argument '%s'; did you mean '%s'?",
                    parser->word, nearest.name);
    return fail(parser->error, STATUS_BAD_INPUT, "unknown argument '%s'", parser->word);
}

/* What follows the schedule: other commands, other qdiscs, or statistics. */
static bool read_rest(struct tc_parser *parser)
{
    for (; parser->word; advance(parser)) {
        if (at_word(parser, "taprio"))
            return fail(parser->error, STATUS_BAD_INPUT,
                        "there are two taprio schedules; give only that of the captured port");
        if (at_word(parser, "etf") || at_word(parser, "cbs") || at_word(parser, "filter"))
            leave_unjudged(parser, parser->word);
    }
    return true;
}

/* Moves behind the word "taprio" and the handle that tc shows there, or else to the first word. */
static void find_schedule(struct tc_parser *parser, char *words)
{
    for (char *at = words; (at = strstr(at, "taprio")); at++) {
        char *after = at + strlen("taprio");
        if ((at == words || strchr(SEPARATORS, at[-1])) && strchr(SEPARATORS, *after)) {
            char *handle = after + strspn(after, " ");
            size_t digits = strspn(handle, "0123456789abcdef");
            words = handle[digits] == ':' ? handle + digits : after;
            break;
        }
    }
    parser->word = strtok_r(words, SEPARATORS, &parser->rest);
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
    char *words = without_shell(arguments);
    struct tc_parser parser = {.schedule = schedule, .error = error};
    find_schedule(&parser, words);
    bool done = true;
    while (done && parser.word && !at_other_command(&parser))
        done = read_argument(&parser);
    done = done && read_rest(&parser);
    free(words);
    return done && check_schedule(schedule, error);
}
