#include "tests/fuzz/compiler/network_promises.h"
#include "tests/fuzz/fuzz.h"
#include "tests/memory_files.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_network_from(
        MEMORY_FILES({"network", data, size}, TEXT_FILE("delays", "1 5\n2 1\n3 0\n")));
    return 0;
}
