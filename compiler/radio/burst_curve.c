/*
 * The curve of several frames, by convolution on a grid. The grid holds the slack: how much
 * earlier the frames so far have arrived than they had to. What falls below 0 is late and is
 * dropped, so every deadline lies exactly on the edge of a cell. Delays only add up, so meeting
 * min(G, D(i)) for each i is meeting each D(i) and, at the end, G: one pass serves all budgets.
 */
#include <math.h>
#include <stdlib.h>

#include "compiler/radio/delay_curve.h"

enum {
    CELLS_PER_FRAME = 1024, /* over the deviation of one frame */
    MOST_CELLS = 8192,
    ZOOM = 4,
};

#define NEGLIGIBLE 1e-18
/* A single delay that is this likely would be misjudged if it were spread over a cell. */
#define HEAVY_DELAY 0.01

/* Cell k has the chance of a slack from k * width up to (k + 1) * width. */
struct grid {
    double width;
    bool stepped; /* a cell's chance sits at its lower edge, instead of being spread over it */
    int64_t first, count;
    double *cells; /* from cell `first` on */
};

struct convolution {
    const struct delay_curve *const *frames;
    uint32_t count;
    const nanos *most_saved; /* for each frame, or NULL */
    nanos widest;            /* the largest deviation of one frame */
    nanos lattice; /* divides every delay that occurs; 0 if some are spread over a stretch */
    bool heavy;
};

static void survey(struct convolution *burst)
{
    bool spread = false;
    for (uint32_t i = 0; i < burst->count; i++) {
        const struct delay_curve *frame = burst->frames[i];
        if (i && frame == burst->frames[i - 1])
            continue;
        burst->widest = nanos_max(burst->widest, frame->deviation);
        burst->lattice = nanos_gcd(burst->lattice, frame->deviation);
        for (size_t j = 1; j < frame->points.count; j++) {
            const struct curve_point *high = &frame->points.items[j], *low = high - 1;
            bool single = high->delay == low->delay;
            if (high->chance == low->chance)
                continue;
            burst->heavy |= single && high->chance - low->chance >= HEAVY_DELAY;
            spread |= !single || high->delay != floor(high->delay);
            burst->lattice = spread ? 0 : nanos_gcd(burst->lattice, (nanos)high->delay);
        }
    }
    burst->lattice = spread ? 0 : burst->lattice;
}

static bool fits_lattice(const struct convolution *burst)
{
    return burst->lattice && burst->lattice * CELLS_PER_FRAME >= burst->widest;
}

static void trim(struct grid *grid, double *cells)
{
    int64_t skipped = 0;
    while (grid->count > 1 && cells[grid->count - 1] < NEGLIGIBLE)
        grid->count--;
    while (skipped + 1 < grid->count && cells[skipped] < NEGLIGIBLE)
        skipped++;
    grid->first += skipped;
    grid->count -= skipped;
    free(grid->cells);
    grid->cells = mem_copy(cells + skipped, (size_t)grid->count, sizeof(double));
    free(cells);
}

/* Keeps long bursts affordable; their sums are smooth enough by then. */
static void coarsen(struct grid *grid)
{
    int64_t first = grid->first / 2, count = (grid->first + grid->count - 1) / 2 - first + 1;
    double *cells = NEW(double, (size_t)count);
    for (int64_t i = 0; i < grid->count; i++)
        cells[(grid->first + i) / 2 - first] += grid->cells[i];
    free(grid->cells);
    *grid = (struct grid){.width = 2 * grid->width, .first = first, .count = count, .cells = cells};
}

/* The chance that a frame moves the slack up by this many cells or more. */
static double chance_of_rise(const struct grid *grid, const struct delay_curve *frame,
                             nanos allowance, int64_t cells)
{
    double delay = (double)allowance - (double)cells * grid->width;
    return grid->stepped ? curve_chance(frame, delay)
                         : curve_mean_chance(frame, delay, delay + grid->width);
}

static void add_scaled(double *restrict sum, const double *restrict terms, int64_t count,
                       double factor)
{
    /* In fours, which compilers turn into vector code at -O2. */
    int64_t i = 0;
    for (; i + 4 <= count; i += 4) {
        sum[i] += terms[i] * factor;
        sum[i + 1] += terms[i + 1] * factor;
        sum[i + 2] += terms[i + 2] * factor;
        sum[i + 3] += terms[i + 3] * factor;
    }
    for (; i < count; i++)
        sum[i] += terms[i] * factor;
}

/* The deadline moves on by the allowance, and the frame's delay uses some of that up. */
static void add_frame(struct grid *grid, const struct delay_curve *frame, nanos allowance)
{
    double longest = frame->points.items[frame->points.count - 1].delay;
    int64_t end = grid->first + grid->count;
    int64_t most = (int64_t)((double)allowance / grid->width) + 1;
    int64_t least = (int64_t)fmax(((double)allowance - longest) / grid->width - 2, (double)-end);
    int64_t first = nanos_max(grid->first + least, 0);
    double *cells = NEW(double, (size_t)(end + most - first));
    double above = 0;
    for (int64_t rise = most; rise >= least; rise--) {
        double chance = chance_of_rise(grid, frame, allowance, rise);
        int64_t from = nanos_max(grid->first, -rise);
        if (chance <= above)
            continue;
        add_scaled(cells + (from + rise - first), grid->cells + (from - grid->first), end - from,
                   chance - above);
        above = chance;
    }
    grid->first = first;
    grid->count = end + most - first;
    trim(grid, cells);
}

/* Moves what lies beyond a slack into the last cell that lies wholly within it. */
static void limit_slack(struct grid *grid, nanos slack)
{
    int64_t last = nanos_max((int64_t)((double)slack / grid->width) - 1, 0);
    if (last < grid->first)
        grid->first = last;
    for (; grid->first + grid->count - 1 > last; grid->count--)
        grid->cells[grid->count - 2] += grid->cells[grid->count - 1];
}

/* The slack after the last frame, for this budget. */
static struct grid convolve(const struct convolution *burst, nanos budget)
{
    double width = (double)nanos_max(nanos_min(burst->widest, budget), 1) / CELLS_PER_FRAME;
    struct grid grid = {
        .width = fits_lattice(burst) ? (double)burst->lattice : width,
        .stepped = true, /* before the first frame the slack is exactly 0 */
        .count = 1,
        .cells = NEW(double, 1),
    };
    grid.cells[0] = 1;
    for (uint32_t i = 0; i < burst->count; i++) {
        nanos allowance = nanos_min(burst->frames[i]->deviation, budget);
        budget -= allowance;
        if (burst->most_saved)
            limit_slack(&grid, burst->most_saved[i]);
        add_frame(&grid, burst->frames[i], allowance);
        grid.stepped &= burst->heavy || fits_lattice(burst);
        while (grid.count > MOST_CELLS)
            coarsen(&grid);
    }
    return grid;
}

/* Adds the delays from where the curve ends up to the budget. */
static void extend_to(struct delay_curve *curve, const struct grid *grid, nanos budget)
{
    double known = curve->points.items[curve->points.count - 1].delay, chance = 0;
    for (int64_t i = grid->count - 1; i >= 0; i--) {
        double delay = (double)budget - (double)(grid->first + i) * grid->width;
        double from = grid->stepped ? delay : delay - grid->width;
        if (from >= known)
            curve_extend(curve, from, chance);
        chance = fmin(chance + grid->cells[i], 1);
        if (delay > known || (grid->stepped && delay == known))
            curve_extend(curve, delay, chance);
    }
    curve_extend(curve, (double)budget, chance);
}

static double chance_of_slack(const struct grid *grid, nanos slack)
{
    double chance = 0;
    for (int64_t i = 0; i < grid->count; i++)
        if ((double)(grid->first + i) * grid->width >= (double)slack)
            chance += grid->cells[i];
    return chance;
}

/* Where a long tail crowds most delays into the first few cells, those get a finer grid first. */
static void trace(struct delay_curve *curve, const struct convolution *burst, nanos budget)
{
    struct grid grid = convolve(burst, budget);
    nanos closer = nanos_min(burst->widest, budget) / ZOOM;
    if (closer && !fits_lattice(burst) && chance_of_slack(&grid, budget - closer) > 0.5)
        trace(curve, burst, closer);
    extend_to(curve, &grid, budget);
    free(grid.cells);
}

double chance_of_fed_burst(const struct delay_curve *const *frames, uint32_t count, nanos budget,
                           const nanos *most_saved)
{
    struct convolution burst = {.frames = frames, .count = count, .most_saved = most_saved};
    survey(&burst);
    struct grid grid = convolve(&burst, budget);
    double chance = chance_of_slack(&grid, 0);
    free(grid.cells);
    return chance;
}

struct delay_curve curve_of_burst(const struct delay_curve *const *frames, uint32_t count)
{
    struct delay_curve curve = {.measured = true};
    for (uint32_t i = 0; i < count; i++) {
        curve.deviation += frames[i]->deviation;
        curve_rest_on(&curve, frames[i]->samples);
    }
    struct convolution burst = {.frames = frames, .count = count};
    survey(&burst);
    curve_extend(&curve, 0, 0);
    trace(&curve, &burst, curve.deviation);
    return curve;
}
