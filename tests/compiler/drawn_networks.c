#include "tests/compiler/drawn_networks.h"

#include <stdio.h>
#include <stdlib.h>

#include "compiler/input/network_file.h"
#include "compiler/model/random.h"
#include "tests/memory_files.h"
#include "tests/unit.h"

enum {
    WIRED_STATIONS = 4,
    STATIONS = 6,
};

static unsigned draw(struct random *random, unsigned limit)
{
    return (unsigned)random_below(random, limit);
}

static void write_topology(FILE *file, struct random *random)
{
    unsigned bridges = 2 + draw(random, 5);
    fputs("nodes:\n- {name: ap, type: wireless-bridge}\n", file);
    for (unsigned i = 0; i < bridges; i++)
        fprintf(file, "- {name: sw%u, type: bridge}\n", i);
    for (unsigned i = 0; i < STATIONS; i++)
        fprintf(file, "- {name: e%u, type: %sstation}\n", i, i < WIRED_STATIONS ? "" : "wireless-");
    fputs("links:\n- {a: ap, b: sw0}\n", file);
    for (unsigned i = 1; i < bridges; i++)
        for (unsigned j = 0, parent = draw(random, i); j < i; j++)
            if (j == parent || draw(random, 2))
                fprintf(file, "- {a: sw%u, b: sw%u}\n", i, j);
    for (unsigned i = 0; i < WIRED_STATIONS; i++)
        for (unsigned j = 0, home = draw(random, bridges); j < bridges; j++)
            if (j == home || !draw(random, 8))
                fprintf(file, "- {a: e%u, b: sw%u}\n", i, j);
    if (draw(random, 2))
        fputs("- {a: e0, b: e1}\n", file);
    const char *medium = draw(random, 2) ? ", medium: air" : "";
    for (unsigned i = WIRED_STATIONS; i < STATIONS; i++)
        fprintf(file, "- {a: e%u, b: ap/wlan0, radio: r%s}\n", i, medium);
}

static void write_stream(FILE *file, struct random *random, uint32_t index)
{
    static const unsigned periods[] = {1000, 1500, 3000};
    unsigned talker = draw(random, STATIONS), apart = 1 + draw(random, STATIONS - 2);
    fprintf(file, "- {name: s%u, talker: e%u, listener: e%u", index, talker,
            (talker + apart) % STATIONS);
    if (!draw(random, 5))
        fprintf(file, " e%u", (talker + STATIONS - 1) % STATIONS);
    unsigned period = periods[draw(random, COUNT_OF(periods))];
    fprintf(file, ", period: %uus, size: %u", period, 100 + 50 * draw(random, 3));
    fprintf(file, ", max_latency: %uus", period << draw(random, 2));
    fprintf(file, ", max_jitter: %uus", draw(random, 2) * period / 4);
    fprintf(file, ", priority: %u}\n", 1 + draw(random, 3));
}

struct network *drawn_network(uint64_t seed, uint32_t stream_count)
{
    struct random random = {seed};
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    fputs("tick: 50us\nframing: none\n"
          "radios: {r: {uplink: {min: 100us, max: 250us}, downlink: {min: 200us, max: 250us}}}\n",
          file);
    fprintf(file, "occupancy: %s\n", draw(&random, 2) ? "hop" : "wire");
    fprintf(file, "link_defaults: {rate: 8Mbps, processing: %uus}\n", 50 * draw(&random, 2));
    fprintf(file, "bridge_device: {queues: %u}\n", 2U << draw(&random, 3));
    write_topology(file, &random);
    fputs("streams:\n", file);
    for (uint32_t i = 0; i < stream_count; i++)
        write_stream(file, &random, i);
    fclose(file);
    struct error error;
    struct network *network = network_load(MEMORY_FILES(TEXT_FILE("net", text)), "net", &error);
    if (!network)
        print_error("%s\n", error.message);
    assert_non_null(network);
    free(text);
    return network;
}

struct drawn_window {
    const struct hop *hop;
    nanos start;
    uint8_t traffic_class;
};

static bool overlap(nanos start, nanos length, nanos other, nanos other_length, nanos cycle)
{
    return nanos_wrap(other - start, cycle) < length ||
           nanos_wrap(start - other, cycle) < other_length;
}

static enum clash windows_clash(const struct network *network, struct drawn_window a,
                                struct drawn_window b)
{
    const struct port *p = &network->ports[a.hop->port], *q = &network->ports[b.hop->port];
    nanos cycle = network->cycle;
    if (p->resource == q->resource &&
        overlap(a.start, a.hop->booked, b.start, b.hop->booked, cycle))
        return RESOURCE_CLASH;
    if (p->interface != q->interface || !a.hop->gate || !b.hop->gate)
        return NO_CLASH;
    if (overlap(a.start, a.hop->gate, b.start, b.hop->gate, cycle))
        return RESOURCE_CLASH;
    bool queued_together =
        overlap(a.start - a.hop->clearance, a.hop->clearance + a.hop->gate,
                b.start - b.hop->clearance, b.hop->clearance + b.hop->gate, cycle);
    return a.traffic_class == b.traffic_class && queued_together ? QUEUE_CLASH : NO_CLASH;
}

static struct drawn_window window_of(const struct stream *stream, const struct placement *placement,
                                     uint32_t index)
{
    uint32_t hop = index % placement->route->hop_count,
             instance = index / placement->route->hop_count;
    return (struct drawn_window){&placement->route->hops[hop],
                                 placement_start(placement, stream, instance, hop),
                                 placement->classes[hop]};
}

enum clash placements_clash(const struct network *network, uint32_t one, const struct placement *a,
                            uint32_t other, const struct placement *b)
{
    if (!a->route || !b->route)
        return NO_CLASH;
    const struct stream *first = &network->streams[one], *second = &network->streams[other];
    uint32_t count_a = stream_instances(network, first) * a->route->hop_count;
    uint32_t count_b = stream_instances(network, second) * b->route->hop_count;
    enum clash worst = NO_CLASH;
    for (uint32_t i = 0; i < count_a; i++) {
        for (uint32_t j = one == other ? i + 1 : 0; j < count_b; j++) {
            enum clash clash =
                windows_clash(network, window_of(first, a, i), window_of(second, b, j));
            if (clash == RESOURCE_CLASH)
                return clash;
            worst = clash ? clash : worst;
        }
    }
    return worst;
}

void assert_solution_valid(const struct network *network, const struct solution *solution)
{
    for (uint32_t i = 0; i < solution->count; i++) {
        const struct placement *placement = &solution->placements[i];
        if (!placement->route)
            continue;
        assert_int_equal(placement->route->flaw, ROUTE_SOUND);
        nanos earliest = UNBOUNDED, latest = 0;
        for (uint32_t r = 0; r < stream_instances(network, &network->streams[i]); r++) {
            assert_int_equal(placement->offsets[r] % network->tick, 0);
            earliest = nanos_min(earliest, placement->offsets[r]);
            latest = nanos_max(latest, placement->offsets[r]);
        }
        assert_true(earliest >= 0 && latest <= placement->route->max_offset);
        assert_true(latest - earliest <= network->streams[i].max_jitter);
        for (uint32_t j = i; j < solution->count; j++)
            assert_int_equal(placements_clash(network, i, placement, j, &solution->placements[j]),
                             NO_CLASH);
    }
}
