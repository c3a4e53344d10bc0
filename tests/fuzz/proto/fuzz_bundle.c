#include <assert.h>
#include <stdlib.h>

#include "proto/base/memory.h"
#include "proto/bundle/bundle.h"
#include "proto/bundle/checksum.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* With a wrong checksum nothing else would ever be reached. */
    uint8_t *mended = mem_copy(data, size, 1);
    checksum_fill_in((struct bytes){mended, size});
    struct error error;
    struct bundle *bundle = bundle_decode(mended, size, &error);
    free(mended);
    if (!bundle)
        return 0;
    for (size_t i = 0; i < bundle->content->n_streams; i++) {
        const Gatewright__Stream *stream = bundle->content->streams[i];
        for (size_t j = 0; j < stream->n_egress; j++)
            assert(port_sending_time(bundle->content->ports[stream->egress[j]->port],
                                     stream_largest_frame(stream)) >= 0);
    }
    struct bytes again = bundle_encode(bundle->header, NULL);
    struct bundle *copy = bundle_decode(again.data, again.size, &error);
    assert(copy && message_equal(&copy->header->base, &bundle->header->base));
    bundle_free(copy);
    free(again.data);
    bundle_free(bundle);
    return 0;
}
