#include <string.h>

#include "compiler/input/results_file.h"
#include "tests/fuzz/fuzz.h"

static bool serve(const void *context, const char *path, size_t limit, struct bytes *content,
                  struct error *error)
{
    (void)path, (void)limit, (void)error;
    const struct bytes *file = context;
    *content = (struct bytes){NEW(uint8_t, file->size + 1), file->size};
    memcpy(content->data, file->data, file->size);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct file_source source = {serve, &(struct bytes){(uint8_t *)data, size}};
    const struct schedule schedule = {.network = "cell", .compilation = "00"};
    struct input input = {.source = &source};
    struct results results = {0};
    results_read_sweep(&input, "sweep.json", &schedule, &results);
    results_read_verification(&input, "verification.json", &schedule, &results);
    struct error error;
    if (!problems_finish(&input.problems, &error) && error.status != STATUS_BAD_INPUT)
        __builtin_trap();
    results_free(&results);
    return 0;
}
