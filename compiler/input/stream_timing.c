/* When a stream is sent, and by when it must arrive. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

/* Rates are read in thousandths of a hertz, so that 29.97 Hz is exact. */
#define MILLIHERTZ_PERIOD (1000 * SECOND)

struct fraction {
    int64_t numerator, divisor;
};

static bool parse_frequency(struct number number, struct fraction *period, struct error *error)
{
    number.exponent += strcasecmp(number.unit, "kHz") == 0 ? 3 : 0;
    number.unit = "";
    period->numerator = MILLIHERTZ_PERIOD;
    return parse_decimal(number_plain(&number).text, 1000, &period->divisor, error) &&
           period->divisor > 0;
}

/* As "1/4800s" or "1001/30 ms". */
static bool parse_quotient(const char *text, struct number_style style, struct fraction *period,
                           struct error *error)
{
    const char *slash = strchr(text, '/');
    char *above = mem_format("%.*s", (int)(slash - text), text);
    struct number top, bottom;
    bool sound = number_read(above, style, &top, error) && !*top.unit &&
                 number_read(slash + 1 + strspn(slash + 1, " "), style, &bottom, error);
    free(above);
    if (!sound)
        return false;
    top.unit = bottom.unit;
    bottom.unit = "";
    return parse_duration(number_plain(&top).text, &period->numerator, error) &&
           parse_integer(number_plain(&bottom).text, 1, SECOND, &period->divisor, error);
}

static void set_period(const struct network *network, const struct record *record,
                       struct fraction period, struct stream *stream)
{
    int64_t common = nanos_gcd(period.numerator, period.divisor);
    period = (struct fraction){period.numerator / common, period.divisor / common};
    if (period.divisor > MOST_INSTANCES || period.numerator / period.divisor < network->tick) {
        record_problem(record, "period",
                       "it is shorter than the tick, or more than %d such periods are needed to "
                       "make a whole number of nanoseconds",
                       MOST_INSTANCES);
        return;
    }
    stream->period = period.numerator / period.divisor;
    if (period.divisor == 1)
        return;
    stream->period_numerator = period.numerator;
    stream->period_divisor = (uint32_t)period.divisor;
    stream->period_tick = network->tick;
    if (period.numerator % network->tick)
        record_problem(record, "period",
                       "it repeats every %s, which is no multiple of the tick, %s; change the tick",
                       format_duration(period.numerator).text, format_duration(network->tick).text);
}

static void read_period(const struct network *network, const struct record *record,
                        struct stream *stream)
{
    const struct value *value = record_value(record, "period");
    const char *text = value && value->kind == VALUE_TEXT ? value->text : "";
    struct number number;
    struct fraction period;
    struct error error;
    bool quotient = strchr(text, '/');
    bool frequency = !quotient && number_read(text, record->style, &number, &error) &&
                     word_is_among(WORDS("Hz", "kHz"), number.unit);
    if (!quotient && !frequency)
        record_positive_duration(record, "period", &stream->period);
    else if (quotient ? parse_quotient(text, record->style, &period, &error)
                      : parse_frequency(number, &period, &error))
        set_period(network, record, period, stream);
    else
        record_problem(record, "period", "'%.80s' is not a period like 250us, 4800Hz or 1/4800s",
                       text);

    if (!stream->period_divisor && stream->period % network->tick)
        record_problem(record, "period",
                       "%s is no multiple of the tick, %s; change the tick, or use %s",
                       format_duration(stream->period).text, format_duration(network->tick).text,
                       format_duration(nanos_round_up(stream->period, network->tick)).text);
}

static void read_offsets(const struct network *network, const struct record *record,
                         struct stream *stream)
{
    record_duration(record, "earliest_offset", &stream->earliest_offset);
    stream->has_latest_offset = record_duration(record, "latest_offset", &stream->latest_offset);
    nanos first = nanos_round_up(stream->earliest_offset, network->tick);
    if (stream->period && stream->earliest_offset >= stream->period)
        record_problem(record, "earliest_offset", "%s is not within the period",
                       format_duration(stream->earliest_offset).text);
    else if (stream->has_latest_offset && stream->latest_offset < stream->earliest_offset)
        record_problem(record, "latest_offset", "%s is before earliest_offset, %s",
                       format_duration(stream->latest_offset).text,
                       format_duration(stream->earliest_offset).text);
    else if (stream->has_latest_offset && stream->latest_offset < first)
        record_problem(record, "latest_offset",
                       "no multiple of the tick, %s, lies between the two offsets; change the tick",
                       format_duration(network->tick).text);
}

void read_stream_timing(const struct network *network, const struct record *record,
                        struct stream *stream)
{
    size_t timing = TIMING_SCHEDULED;
    record_choice(record, "timing", WORDS("scheduled", "free", "sporadic"), &timing);
    stream->timing = (enum talker_timing)timing;
    read_period(network, record, stream);
    read_offsets(network, record, stream);

    /* An unscheduled talker's frame may wait a whole period, so that cannot be its default bound.
     */
    stream->max_transit = UNBOUNDED;
    bool has_transit = record_duration(record, "max_transit", &stream->max_transit);
    stream->max_latency = has_transit || stream->timing ? UNBOUNDED : stream->period;
    record_duration(record, "max_latency", &stream->max_latency);
    stream->jitter_stated = record_duration(record, "max_jitter", &stream->max_jitter);

    for (const char *const *key = WORDS("earliest_offset", "latest_offset", "max_jitter", "after");
         stream->timing && *key; key++)
        if (record_value(record, *key))
            record_problem(
                record, *key,
                "a free or sporadic talker sends at any time, so this needs 'timing: scheduled'");
}
