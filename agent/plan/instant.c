#include "agent/plan/instant.h"

#include <ctype.h>
#include <string.h>

enum {
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    DAY = 24 * HOUR,
};

static bool take_any(const char **text, const char *choices)
{
    if (!**text || !strchr(choices, **text))
        return false;
    ++*text;
    return true;
}

static bool take_number(const char **text, int digits, int least, int most, int *value)
{
    for (*value = 0; digits--; ++*text) {
        if (!isdigit((unsigned char)**text))
            return false;
        *value = *value * 10 + **text - '0';
    }
    return *value >= least && *value <= most;
}

/* Days since 1970. Not by timegm, whose result may have 32 bits. */
static bool take_date(const char **text, int64_t *days)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    int year, month, day;
    if (!take_number(text, 4, 1970, 2099, &year))
        return false;
    take_any(text, "-");
    if (!take_number(text, 2, 1, 12, &month))
        return false;
    take_any(text, "-");
    bool leap = year % 4 == 0;
    if (!take_number(text, 2, 1, lengths[month - 1] + (leap && month == 2), &day))
        return false;
    *days = (year - 1970) * 365 + (year - 1969) / 4 + (leap && month > 2) + day - 1;
    for (int i = 0; i < month - 1; i++)
        *days += lengths[i];
    return true;
}

/* hh, hh:mm or hh:mm:ss; the colons may be left out. */
static bool take_clock(const char **text, int most_parts, nanos *time)
{
    int unit = HOUR;
    *time = 0;
    for (int part = 0; part < most_parts; part++, unit /= MINUTE) {
        int value;
        if (part && !take_any(text, ":") && !isdigit((unsigned char)**text))
            return true;
        if (!take_number(text, 2, 0, part ? 59 : 23, &value))
            return false;
        *time += value * SECOND * unit;
    }
    if (unit || !take_any(text, ".,"))
        return true;
    const char *digits = *text;
    for (nanos scale = SECOND / 10; scale && isdigit((unsigned char)**text); scale /= 10)
        *time += (*(*text)++ - '0') * scale;
    return *text > digits;
}

static bool parse_utc(const char *text, nanos *utc)
{
    int64_t days;
    nanos time, zone = 0;
    if (!take_date(&text, &days) || !take_any(&text, "Tt ") || !take_clock(&text, 3, &time))
        return false;
    bool west = *text == '-';
    if (!take_any(&text, "Zz") && !(take_any(&text, "+-") && take_clock(&text, 2, &zone)))
        return false;
    *utc = days * DAY * SECOND + time + (west ? zone : -zone);
    return !*text;
}

bool parse_instant(const char *text, int tai_offset, nanos *instant, struct error *error)
{
    if (parse_utc(text, instant))
        *instant += tai_offset * SECOND;
    else if (!parse_decimal(text, SECOND, instant, error))
        *instant = -1;
    return (*instant >= 0 && *instant <= LATEST_INSTANT) ||
           fail(error, STATUS_BAD_INPUT,
                "'%s' is neither TAI seconds nor an ISO 8601 time with its zone, such as "
                "2030-01-31T12:00:00Z, from 1970 to 2099",
                text);
}
