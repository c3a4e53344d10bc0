#include "compiler/report/results_file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/memory_files.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct schedule schedule = {.network = "cell", .compilation = "00"};
    struct input input = {.source = MEMORY_FILES({"result.json", data, size})};
    struct results results = {0};
    results_read_sweep(&input, "result.json", &schedule, &results);
    results_read_verification(&input, "result.json", &schedule, &results);
    struct error error;
    if (!problems_finish(&input.problems, &error) && error.status != STATUS_BAD_INPUT)
        __builtin_trap();
    results_free(&results);
    return 0;
}
