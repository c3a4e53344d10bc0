/* An input is the format's name on a line, and then its files with a form feed between them. */
#include "compiler/import/import.h"
#include "tests/fuzz/compiler/network_promises.h"
#include "tests/fuzz/fuzz.h"
#include "tests/memory_files.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *newline = memchr(data, '\n', size), *end = data + size;
    char name[16] = "";
    if (!newline || (size_t)(newline - data) >= sizeof name)
        return 0;
    memcpy(name, data, (size_t)(newline - data));
    const struct importer *importer = importer_named(name);
    if (!importer)
        return 0;
    const uint8_t *first = newline + 1, *feed = memchr(first, '\f', (size_t)(end - first));
    const uint8_t *second = feed ? feed + 1 : end;
    const struct file_source *source =
        MEMORY_FILES({"first", first, (size_t)((feed ? feed : end) - first)},
                     {"second", second, (size_t)(end - second)});
    struct import import;
    struct error error;
    if (import_run(&import, importer, source, WORDS("first", "second"), &error))
        require_sound_network(import.network);
    import_free(&import);
    return 0;
}
