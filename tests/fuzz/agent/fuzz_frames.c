/* Any bytes as a capture file, through the whole of `verify`, `measure` and `learn`. */
#include <assert.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "agent/verify/learn/learn.h"
#include "agent/verify/measure/measure.h"
#include "agent/verify/verify.h"
#include "tests/fuzz/fuzz.h"

#define BUNDLES SAMPLES_FOLDER "/format-1/compilation/output/bundles/"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char path[32];
    int file = memfd_create("capture", 0);
    ssize_t written = write(file, data, size);
    assert(written == (ssize_t)size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);

    struct error error;
    verify(&(struct verify_request){.bundle = BUNDLES "plc.pb",
                                    .viewpoint.ingress = true,
                                    .pcap = path,
                                    .interval = size % 2 ? 0 : 5 * MILLISECOND,
                                    .excerpt = "/dev/null"},
           &error);
    verify(&(struct verify_request){.taprio = "num_tc 3 map 0 0 0 0 0 1 2 "
                                              "sched-entry S 01 700000 sched-entry S 02 200000",
                                    .pcap = path,
                                    .format = WRITER_JSON},
           &error);
    measure(&(struct measure_request){.first = path,
                                      .second = path,
                                      .second_offset = MILLISECOND,
                                      .bundle = size % 2 ? BUNDLES "plc.pb" : NULL,
                                      .purpose = size % 2 ? MEASURE_LATENCY : MEASURE_DELAY,
                                      .histogram = "/dev/null",
                                      .bins = 10},
            &error);
    learn(&(struct learn_request){.pcap = path, .output = "/dev/null", .table.sporadic = true},
          &error);
    close(file);
    return 0;
}
