#include "tests/fuzz/compiler/network_promises.h"
#include "tests/fuzz/fuzz.h"
#include "tests/memory_files.h"

static const char network[] =
    "radios: {r: {uplink: [{size: 100, min: 1ms, max: 2ms}, {size: 200, min: 3ms, max: 3ms}],\n"
    "             downlink: {min: 1ms, max: 2ms}}}\n"
    "nodes: [{name: a, type: station}, {name: b, type: station},\n"
    "        {name: ap, type: wireless-bridge}, {name: u, type: wireless-station}]\n"
    "link_defaults: {rate: 1Gbps}\n"
    "links: [{a: a, b: ap}, {a: b, b: ap}, {a: u, b: ap, radio: r}]\n"
    "streams: table\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_network_from(MEMORY_FILES(TEXT_FILE("network", network), {"table", data, size}));
    return 0;
}
