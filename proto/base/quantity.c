#include "proto/base/quantity.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "proto/base/memory.h"

struct unit {
    const char *name;
    int64_t scale;
};

/* A kind of quantity. Its units rise, and format uses the first name of each scale. */
struct measure {
    const struct unit *units;
    size_t unit_count;
    const char *unit_names;
    int64_t most;
    const char *(*respell)(const char *name); /* gives the name of a unit as it stands in `units` */
};

static const struct unit time_units[] = {
    {"ns", 1},           {"us", MICROSECOND}, {"\u00b5s", MICROSECOND}, {"\u03bcs", MICROSECOND},
    {"ms", MILLISECOND}, {"s", SECOND},       {"min", 60 * SECOND},     {"h", 3600 * SECOND},
};
static const struct unit rate_units[] = {{"kbps", 1000}, {"Mbps", 1000000}, {"Gbps", 1000000000}};

static bool is_one_of(const char *word, const char *words)
{
    for (size_t length; *words; words += length + (words[length] == ' ')) {
        length = strcspn(words, " ");
        if (strlen(word) == length && strncasecmp(word, words, length) == 0)
            return true;
    }
    return false;
}

static const char *respell_time(const char *name)
{
    static const struct {
        char prefix[6], unit[3];
    } prefixes[] = {{"", "s"},       {"m", "ms"},      {"milli", "ms"},
                    {"u", "us"},     {"\u00b5", "us"}, {"\u03bc", "us"},
                    {"micro", "us"}, {"n", "ns"},      {"nano", "ns"}};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        size_t length = strlen(prefixes[i].prefix);
        if (strncasecmp(name, prefixes[i].prefix, length) == 0 &&
            is_one_of(name + length, "s sec secs second seconds"))
            return prefixes[i].unit;
    }
    return name;
}

/* Not MB/s or MBps, which are bytes, nor mbps, which is bytes to tc. */
static const char *respell_rate(const char *name)
{
    bool bits = *name && (is_one_of(name + 1, "bit bits bit/s bits/s bit/sec bits/sec bitps") ||
                          strcmp(name + 1, "b/s") == 0 || strcmp(name, "Kbps") == 0);
    for (size_t i = 0; bits && i < COUNT_OF(rate_units); i++)
        if (strncasecmp(name, rate_units[i].name, 1) == 0)
            return rate_units[i].name;
    return name;
}

static const struct measure durations = {time_units, COUNT_OF(time_units) - 2, "ns, us, ms or s",
                                         LONGEST_DURATION, respell_time};
static const struct measure timeouts = {time_units, COUNT_OF(time_units), "ns, us, ms, s, min or h",
                                        SECOND * 3600 * 24 * 365, respell_time};
static const struct measure rates = {rate_units, COUNT_OF(rate_units), "kbps, Mbps or Gbps",
                                     FASTEST_RATE, respell_rate};

static bool too_fine(const char *text, int64_t scale, struct error *error)
{
    int places = 0;
    for (; scale % 10 == 0; scale /= 10)
        places++;
    if (!places)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not a whole number", text);
    return fail(error, STATUS_BAD_INPUT, "'%s' has too many decimal places; round it to %d", text,
                places);
}

/* Reads the first `length` characters; messages quote the whole text. */
static bool scale_digits(const char *text, size_t length, int64_t scale, int64_t *value,
                         struct error *error)
{
    size_t digit_count = 0;
    bool in_fraction = false;
    int64_t total = 0, place = scale;
    for (size_t i = text[0] == '-' || text[0] == '+'; i < length; i++) {
        if (text[i] == '.' && !in_fraction) {
            in_fraction = true;
            continue;
        }
        if (text[i] < '0' || text[i] > '9')
            return fail(error, STATUS_BAD_INPUT, "'%s' is not a number", text);
        digit_count++;
        if (in_fraction)
            place = place % 10 ? 0 : place / 10;
        if (!place && text[i] != '0')
            return too_fine(text, scale, error);
        if ((!in_fraction && __builtin_mul_overflow(total, 10, &total)) ||
            __builtin_add_overflow(total, (text[i] - '0') * place, &total))
            return fail(error, STATUS_BAD_INPUT, "'%s' is too large", text);
    }
    if (!digit_count)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not a number", text);
    *value = text[0] == '-' ? -total : total;
    return true;
}

bool parse_decimal(const char *text, int64_t scale, int64_t *value, struct error *error)
{
    return scale_digits(text, strlen(text), scale, value, error);
}

bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                   struct error *error)
{
    if (!parse_decimal(text, 1, value, error))
        return false;
    if (*value < least || *value > most)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not between %" PRId64 " and %" PRId64, text,
                    least, most);
    return true;
}

static struct formatted format_measure(int64_t value, const struct measure *measure)
{
    const struct unit *unit = measure->units;
    for (size_t i = 1; i < measure->unit_count; i++)
        if (measure->units[i].scale > unit->scale && value / measure->units[i].scale != 0)
            unit = &measure->units[i];
    struct formatted result = format_decimal(value, unit->scale);
    size_t used = strlen(result.text);
    snprintf(result.text + used, sizeof result.text - used, " %s", unit->name);
    return result;
}

static bool is_unit_of(const char *name, const struct measure *measure)
{
    for (size_t i = 0; i < measure->unit_count; i++)
        if (strcmp(name, measure->units[i].name) == 0)
            return true;
    return false;
}

static bool parse_measure(const char *text, const struct measure *measure, int64_t *value,
                          struct error *error)
{
    size_t length = strspn(text, "+-0123456789.");
    const char *name = text + length + strspn(text + length, " ");
    if (!length)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not a number with a unit (%s)", text,
                    measure->unit_names);
    if (!*name) {
        if (scale_digits(text, length, 1, value, error) && *value == 0)
            return true;
        return fail(error, STATUS_BAD_INPUT, "'%s' needs a unit: %s", text, measure->unit_names);
    }
    /* Most units are spelt as we do, and a large table has many. */
    if (!is_unit_of(name, measure))
        name = measure->respell(name);
    for (size_t i = 0; i < measure->unit_count; i++) {
        if (strcmp(name, measure->units[i].name) != 0)
            continue;
        if (!scale_digits(text, length, measure->units[i].scale, value, error))
            return false;
        if (*value < 0)
            return fail(error, STATUS_BAD_INPUT, "'%s' is negative", text);
        if (*value > measure->most)
            return fail(error, STATUS_BAD_INPUT, "'%s' is above the limit of %s", text,
                        format_measure(measure->most, measure).text);
        return true;
    }
    return fail(error, STATUS_BAD_INPUT, "'%s' has the unknown unit '%s'; use %s", text, name,
                measure->unit_names);
}

bool parse_duration(const char *text, nanos *duration, struct error *error)
{
    return parse_measure(text, &durations, duration, error);
}

bool parse_timeout(const char *text, nanos *duration, struct error *error)
{
    return parse_measure(text, &timeouts, duration, error);
}

bool parse_rate(const char *text, uint64_t *rate_bps, struct error *error)
{
    int64_t rate;
    if (!parse_measure(text, &rates, &rate, error))
        return false;
    if (rate < SLOWEST_RATE)
        return fail(error, STATUS_BAD_INPUT, "'%s' is below the least rate, 1 kbps", text);
    *rate_bps = (uint64_t)rate;
    return true;
}

bool parse_share(const char *text, share *value, struct error *error)
{
    size_t length = strlen(text);
    bool percent = length && text[length - 1] == '%';
    if (percent)
        length -= length > 1 && text[length - 2] == ' ' ? 2 : 1;
    if (!scale_digits(text, length, percent ? WHOLE_SHARE / 100 : WHOLE_SHARE, value, error))
        return false;
    if (!percent && *value > WHOLE_SHARE && *value <= 100 * (int64_t)WHOLE_SHARE)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not between 0 and 1; for per cent write %s%%",
                    text, text);
    if (*value < 0 || *value > WHOLE_SHARE)
        return fail(error, STATUS_BAD_INPUT, "'%s' is not between 0 and %s", text,
                    percent ? "100%" : "1");
    return true;
}

struct formatted format_decimal(int64_t value, int64_t scale)
{
    struct formatted result;
    uint64_t magnitude = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    uint64_t rest = magnitude % (uint64_t)scale;
    /* By hand, since snprintf would be a tenth of writing a large schedule. */
    char digits[20], *digit = digits, *end = result.text;
    for (uint64_t whole = magnitude / (uint64_t)scale; whole || digit == digits; whole /= 10)
        *digit++ = (char)('0' + whole % 10);
    if (value < 0)
        *end++ = '-';
    while (digit > digits)
        *end++ = *--digit;
    if (rest)
        *end++ = '.';
    for (uint64_t place = (uint64_t)scale / 10; rest && place; place /= 10) {
        *end++ = (char)('0' + rest / place);
        rest %= place;
    }
    *end = '\0';
    return result;
}

struct formatted format_duration(nanos duration)
{
    return format_measure(duration, &durations);
}

struct formatted format_rate(uint64_t rate_bps)
{
    return format_measure((int64_t)rate_bps, &rates);
}

struct formatted format_percent(double fraction)
{
    int64_t scale = 10;
    /* Keep two digits of what is missing to 1, which is what tells 99.9% from 99.999%. */
    while (fraction < 1 && scale < 10000000 && (1 - fraction) * 100 * (double)scale < 9.5)
        scale *= 10;
    int64_t rounded = (int64_t)(fraction * 100 * (double)scale + 0.5);
    if (fraction < 1 && rounded == 100 * scale)
        rounded--;
    struct formatted result = format_decimal(rounded, scale);
    memcpy(result.text + strlen(result.text), "%", 2);
    return result;
}

struct formatted format_mac(const uint8_t mac[6])
{
    struct formatted result;
    snprintf(result.text, sizeof result.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1],
             mac[2], mac[3], mac[4], mac[5]);
    return result;
}
