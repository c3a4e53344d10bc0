/* What ping prints on Linux, BusyBox, the BSDs and Windows. Each reply's time is one delay. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/delay_rows.h"
#include "compiler/input/record.h"

bool delay_is_ping_log(const char *text)
{
    const char *ttl = strcasestr(text, "ttl=");
    return (ttl && isdigit((unsigned char)ttl[4])) || strstr(text, "icmp_seq") ||
           strncmp(text, "PING ", 5) == 0 || strstr(text, ": time=");
}

/* Finds "=21.5 ms" or "<1ms", whatever the language calls the time. `delay` gets it with its unit.
 */
static bool find_time(const char *line, char *delay, size_t size)
{
    for (const char *at = line; (at = strpbrk(at, "=<")); at++) {
        int digits = (int)strspn(at + 1, "0123456789.,");
        const char *unit = at + 1 + digits + (at[1 + digits] == ' ');
        if (digits && at > line && at[-1] != ' ' && strncmp(unit, "ms", 2) == 0) {
            snprintf(delay, size, "%.*sms", digits, at + 1);
            char *comma = strchr(delay, ',');
            if (comma)
                *comma = '.';
            return true;
        }
    }
    return false;
}

static bool is_loss(const char *line)
{
    return name_mentions(line, WORDS("timed out", "timeout", "nreachable", "exceeded", "failure"));
}

static bool is_summary(const char *line)
{
    return !*line || strchr("#$^-", *line) || strncmp(line, "PING", 4) == 0 ||
           strncmp(line, "Ping", 4) == 0 ||
           name_mentions(line, WORDS("transmitted", "min/avg", "Packets:", "Approximate", "Minimum",
                                     "no answer yet", "Control-C"));
}

struct ping_counts {
    int64_t replies, failures, transmitted;
    int64_t first_number, last_number; /* of the replies */
};

static void count_reply(const char *line, struct ping_counts *counts)
{
    const char *sequence = strstr(line, "seq=");
    int64_t number = sequence ? strtol(sequence + 4, NULL, 10) % (UINT16_MAX + 1) : 0;
    if (!counts->replies++)
        counts->first_number = number;
    counts->last_number = nanos_max(counts->last_number, number);
}

static void warn_of_method(const struct delay_rows *rows, const struct ping_counts *counts)
{
    struct place place = {rows->request->path, 0};
    problem_warning(
        rows->problems, place,
        "ping measures round trips, and each is taken as a one-way delay; frames may come sooner "
        "than the least of them, so measure with 'gatewright-agent measure' before you deploy");
    int64_t sent = nanos_max(nanos_max(counts->transmitted, counts->replies + counts->failures),
                             counts->last_number - counts->first_number + 1);
    if (sent > counts->replies)
        problem_warning(
            rows->problems, place,
            "%lld of %lld pings got no reply; success probabilities do not count such losses",
            (long long)(sent - counts->replies), (long long)sent);
}

void delay_ping_read(struct delay_rows *rows, char *text)
{
    struct ping_counts counts = {0};
    rows->is_list = true;
    for (uint32_t number = 1; text; number++) {
        const char *line = text_trim(strsep(&text, "\n"));
        char delay[48];
        if (strstr(line, "DUP!"))
            continue;
        if (find_time(line, delay, sizeof delay) && !strstr(line, "min/avg")) {
            count_reply(line, &counts);
            if (!delay_rows_add(rows, number, delay, "1"))
                return;
        } else if (strstr(line, " packets transmitted")) {
            counts.transmitted += strtol(line, NULL, 10) % INT32_MAX;
        } else if (is_loss(line)) {
            counts.failures++;
        } else if (!text && strstr(line, "bytes")) {
            problem_warning(rows->problems, (struct place){rows->request->path, number},
                            "the file is cut off within this line, which is left out");
        } else if (!is_summary(line)) {
            problem(rows->problems, (struct place){rows->request->path, number},
                    "this line of ping's output is not understood; remove it, or begin it with #");
            return;
        }
    }
    if (counts.replies)
        warn_of_method(rows, &counts);
}
