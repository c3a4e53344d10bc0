#include "agent/verify/learn/nominal.h"

#include <inttypes.h>
#include <stdio.h>

#include "agent/verify/learn/pattern.h"
#include "proto/base/memory.h"

/* A good clock is off by no more than this. */
#define EXACT 20e-6

/* The nearest whole number with so many significant digits. */
static int64_t round_to_digits(double value, size_t digits)
{
    int64_t limit = 1, unit = 1;
    while (digits--)
        limit *= 10;
    while (value >= (double)limit * (double)unit)
        unit *= 10;
    return nearest_whole(value / (double)unit) * unit;
}

/* Sampling and frame rates have no prime factors but 2, 5 and at most two 3s. */
static bool is_usual_rate(int64_t hertz)
{
    return hertz && 9 * SECOND % hertz == 0;
}

struct nominal_period nominal_find(double measured, double error)
{
    /* The rounder a value, the worse a clock it takes to make another one likelier. */
    static const double clock_errors[] = {1001e-6, 500e-6, 150e-6, 20e-6, 1e-6, 0, 0, 0};
    for (size_t digits = 1; digits <= COUNT_OF(clock_errors); digits++) {
        struct nominal_period duration = {round_to_digits(measured, digits), 0};
        int64_t hertz = round_to_digits((double)SECOND / measured, digits);
        struct nominal_period rate = {hertz ? SECOND / hertz : 0,
                                      hertz && SECOND % hertz ? hertz : 0};
        double duration_off = __builtin_fabs(nominal_length(duration) / measured - 1);
        double rate_off = __builtin_fabs(nominal_length(rate) / measured - 1);
        /* 333 us is as near to 3000Hz as a poor clock would be. */
        double plain_off = __builtin_fabs((double)round_to_digits(measured, 3) / measured - 1);
        if (rate_off > EXACT && (!is_usual_rate(hertz) || (rate.hertz && plain_off <= EXACT)))
            rate_off = 1;
        if (!is_usual_rate(hertz) && digits > 2)
            rate_off = 1;
        if ((duration_off < rate_off ? duration_off : rate_off) <= clock_errors[digits - 1] + error)
            return duration_off <= rate_off ? duration : rate;
    }
    return (struct nominal_period){nanos_max(nearest_whole(measured), 1), 0};
}

double nominal_length(struct nominal_period nominal)
{
    return nominal.hertz ? (double)SECOND / (double)nominal.hertz : (double)nominal.period;
}

nanos nominal_phase(struct nominal_period nominal, nanos time)
{
    if (!nominal.hertz)
        return nanos_wrap(time, nominal.period);
    return nanos_wrap(time, SECOND) * nominal.hertz % SECOND / nominal.hertz;
}

struct formatted nominal_format(struct nominal_period nominal)
{
    struct formatted result = format_duration(nominal.period);
    if (nominal.hertz)
        snprintf(result.text, sizeof result.text, "%" PRId64 "Hz", nominal.hertz);
    return result;
}
