/* The input is a state file. Its checksum is put right, or little would get past that. */
#include <stdlib.h>

#include "agent/state/state_file.h"
#include "proto/bundle/checksum.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes file = {mem_copy(data, size, 1), size};
    if (size > sizeof(uint32_t))
        checksum_fill_in(file);
    struct stored_record stored;
    struct error error;
    if (state_decode(file.data, file.size, &stored, &error)) {
        struct state_record record = record_by(stored.record, 1800000000 * SECOND);
        free(state_encode(&record).data);
    }
    stored_record_free(&stored);
    free(file.data);
    return 0;
}
