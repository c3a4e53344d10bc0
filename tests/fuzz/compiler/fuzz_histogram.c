#include "tests/fuzz/compiler/network_promises.h"
#include "tests/fuzz/fuzz.h"
#include "tests/memory_files.h"

static const char network[] =
    "radios: {r: {uplink: {histogram: delays, unit: ms, upper: 90},\n"
    "             downlink: {min: 1ms, max: 2ms}}}\n"
    "nodes: [{name: ap, type: wireless-bridge}, {name: u, type: wireless-station}]\n"
    "links: [{a: u, b: ap, radio: r}]\n"
    "streams: [{name: s, talker: u, listener: ap, period: 1s, size: 64}]\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_network_from(MEMORY_FILES(TEXT_FILE("network", network), {"delays", data, size}));
    return 0;
}
