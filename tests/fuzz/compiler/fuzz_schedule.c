#include <assert.h>
#include <stdlib.h>

#include "compiler/check/check.h"
#include "compiler/input/network_file.h"
#include "compiler/input/schedule_file.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* The seeds are schedules of this network, so that the check is fuzzed too. */
    static struct network *network;
    struct error error;
    if (!network)
        network = network_read(SAMPLES_FOLDER "/format-1/compilation/network.yaml", &error);
    assert(network);

    struct bytes file = {mem_copy(data, size, 1), size};
    struct compilation compilation = {.schedule = schedule_parse("schedule.json", &file, &error)};
    struct findings findings = {0};
    if (compilation.schedule)
        check_compilation(network, &compilation, NULL, &findings);
    findings_free(&findings);
    compilation_free(&compilation);
    free(file.data);
    return 0;
}
