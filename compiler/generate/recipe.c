#include "compiler/generate/recipe.h"

#define US MICROSECOND

/* In the order of KIND_NAMES. */
static const struct recipe kinds[] = {
    {.kind = "small", .bridges = 5, .stations = 4, .wireless_stations = 2, .streams = 280},
    {.kind = "medium", .bridges = 50, .stations = 3, .wireless_stations = 3, .streams = 890},
    {.kind = "large",
     .bridges = 220,
     .stations = 4,
     .wireless_stations = 4,
     .streams = 6500,
     .locality = WHOLE_SHARE / 3},
    {.kind = "hard", .bridges = 220, .stations = 3, .wireless_stations = 3, .streams = 6500},
    {.kind = "huge",
     .bridges = 2200,
     .stations = 4,
     .wireless_stations = 4,
     .streams = 65000,
     .locality = WHOLE_SHARE / 3},
    {.kind = "wired",
     .regular = true,
     .bridges = 1000,
     .stations = 1,
     .streams = 48000,
     .traffic = TRAFFIC_WIRED,
     .keeps_all = true},
    {.kind = "vehicle",
     .vehicle = true,
     .bridges = 1,
     .stations = 1,
     .wireless_stations = 1,
     .streams = 430,
     .traffic = TRAFFIC_DET6G,
     .keeps_all = true},
};

/* Periods and sizes are the paper's. The radios' bounds come from measurements of DETERMINISTIC6G:
 * for URLLC they are modelled on 5G-3a, and for Det6G they are the whole range of 5G-2a. */
static const struct traffic_table tables[] = {
    {.name = "urllc",
     .periods = {500 * US, 1000 * US, 2000 * US, 4000 * US, 8000 * US},
     .sizes = {32, 64, 128, 256, 512, 1024, 1420},
     .bounded = true,
     .delays = {{{510 * US, 940 * US}, {787600, 1217600}},
                {{560 * US, 990 * US}, {837600, 1267600}}}},
    {.name = "det6g",
     .periods = {20 * MILLISECOND, 40 * MILLISECOND},
     .sizes = {100},
     .bounded = true,
     .delays = {{{3700 * US, 14000 * US}}, {{3000 * US, 17100 * US}}}},
    {.name = "wired",
     .periods = {250 * US, 500 * US, 1000 * US, 2000 * US},
     .sizes = {125, 250, 500, 750, 1000, 1500}},
};

struct recipe recipe_of_kind(size_t kind)
{
    return kinds[kind];
}

const struct traffic_table *traffic_table(enum traffic traffic)
{
    return &tables[traffic];
}
