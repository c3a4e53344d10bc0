#include "compiler/input/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/text_file.h"

enum {
    LARGEST_EXPONENT = 400, /* beyond that of any float */
    MOST_PLAIN_ZEROS = 30,
};

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

/* The bytes of a separator of thousands that a digit follows, or 0. */
static size_t group_mark_size(const char *text, char decimal_mark)
{
    size_t size = *text == '\t' ? 0 : text_blank_size(text);
    if (*text == '\'' || *text == (decimal_mark == '.' ? ',' : '.'))
        size = 1;
    else if (strncmp(text, "\u2019", 3) == 0)
        size = 3;
    return size && is_digit(text[size]) ? size : 0;
}

struct scan {
    const char *next;
    struct number *number;
    size_t length; /* of the significant digits so far, which may be more than are kept */
};

static size_t scan_digits(struct scan *scan)
{
    size_t count = 0;
    for (; is_digit(*scan->next); scan->next++, count++) {
        if (!scan->length && *scan->next == '0')
            continue;
        if (scan->length < sizeof scan->number->digits - 1)
            scan->number->digits[scan->length] = *scan->next;
        scan->length++;
    }
    return count;
}

/* Groups have three digits; in India those before the last have two. */
static bool scan_groups(struct scan *scan, size_t first_group, char decimal_mark)
{
    size_t mark = group_mark_size(scan->next, decimal_mark), group = 3;
    if (mark && (!first_group || first_group > 3 || scan->length != first_group))
        return false;
    for (; mark; mark = group_mark_size(scan->next, decimal_mark)) {
        scan->next += mark;
        group = scan_digits(scan);
        if (group != 2 && group != 3)
            return false;
    }
    return group == 3;
}

static bool scan_exponent(struct scan *scan, long *exponent)
{
    const char *text = scan->next;
    if ((*text != 'e' && *text != 'E') || !is_digit(text[1 + (text[1] == '+' || text[1] == '-')]))
        return true;
    char *end;
    long stated = strtol(text + 1, &end, 10);
    scan->next = end;
    if (stated < -LARGEST_EXPONENT || stated > LARGEST_EXPONENT)
        return false;
    *exponent += stated;
    return true;
}

static bool reads_with(const char *text, char decimal_mark, struct number *number)
{
    bool minus_sign = strncmp(text, "\u2212", 3) == 0;
    *number = (struct number){.negative = minus_sign || *text == '-'};
    struct scan scan = {text + (minus_sign ? 3 : *text == '-' || *text == '+'), number, 0};
    size_t whole = scan_digits(&scan), fraction = 0;
    if (!scan_groups(&scan, whole, decimal_mark))
        return false;
    if (*scan.next == decimal_mark) {
        scan.next++;
        fraction = scan_digits(&scan);
    }
    long exponent = -(long)fraction;
    if (!(whole + fraction) || scan.length >= sizeof number->digits ||
        fraction > LARGEST_EXPONENT || !scan_exponent(&scan, &exponent))
        return false;
    for (; scan.length && number->digits[scan.length - 1] == '0'; exponent++)
        number->digits[--scan.length] = '\0';
    number->exponent = scan.length ? (int)exponent : 0;
    number->negative &= scan.length > 0;
    while (text_blank_size(scan.next))
        scan.next += text_blank_size(scan.next);
    number->unit = scan.next;
    return !strpbrk(number->unit, "0123456789,");
}

/* Which of the two decimal marks give a reading. */
struct readings {
    struct number with_point, with_comma;
    bool point, comma;
};

static void read_both_ways(const char *text, struct readings *readings)
{
    readings->point = reads_with(text, '.', &readings->with_point);
    readings->comma = strpbrk(text, ".,") && reads_with(text, ',', &readings->with_comma);
    /* No one groups thousands before an exponent, or ends a number with a separator. */
    if (readings->point && readings->comma) {
        const char *mark = strpbrk(text, ".,");
        if (!is_digit(mark[1]) || ((mark[4] == 'e' || mark[4] == 'E') && mark[5]))
            *(*mark == '.' ? &readings->comma : &readings->point) = false;
    }
}

bool text_is_number(const char *text)
{
    struct readings readings;
    read_both_ways(text, &readings);
    return readings.point || readings.comma;
}

bool number_read(const char *text, struct number_style style, struct number *number,
                 struct error *error)
{
    struct readings readings;
    read_both_ways(text, &readings);
    if (!readings.point && !readings.comma)
        return fail(error, STATUS_BAD_INPUT, "'%.80s' is not a number", text);
    if (readings.point && readings.comma) {
        bool has_point = *strpbrk(text, ".,") == '.';
        enum mark_meaning meaning = has_point ? style.point : style.comma;
        if (meaning == MARK_UNKNOWN)
            return fail(
                error, STATUS_BAD_INPUT,
                "'%.80s' is ambiguous: the %s may mark decimals or thousands; write %s or %s", text,
                has_point ? "point" : "comma", number_plain(&readings.with_point).text,
                number_plain(&readings.with_comma).text);
        readings.point = has_point == (meaning == MARK_DECIMAL);
    }
    *number = readings.point ? readings.with_point : readings.with_comma;
    return true;
}

nanos time_unit(const char *unit)
{
    char one[16] = "1";
    nanos length;
    struct error error;
    strncat(one, unit, sizeof one - 2);
    return !strpbrk(one + 1, "0123456789.") && parse_duration(one, &length, &error) ? length : 0;
}

struct plain_number number_plain(const struct number *number)
{
    struct plain_number plain;
    char *end = plain.text;
    int length = (int)strlen(number->digits);
    /* Cutting the zeros short leaves an absurd number absurd, and its reader refuses it. */
    int whole = length + number->exponent;
    whole = whole < -MOST_PLAIN_ZEROS ? -MOST_PLAIN_ZEROS : whole;
    whole = whole > length + MOST_PLAIN_ZEROS ? length + MOST_PLAIN_ZEROS : whole;
    if (number->negative)
        *end++ = '-';
    for (int i = whole > 0 ? 0 : whole - 1; i < length || i < whole; i++) {
        if (i == whole)
            *end++ = '.';
        *end++ = (char)(i >= 0 && i < length ? number->digits[i] : '0');
    }
    size_t unit_length = strnlen(number->unit, 40);
    memcpy(end, number->unit, unit_length);
    end[unit_length] = '\0';
    return plain;
}

struct number_readings number_readings(const char *text)
{
    struct readings readings;
    read_both_ways(text, &readings);
    return (struct number_readings){readings.point,
                                    strpbrk(text, ".,") ? readings.comma : readings.point};
}
