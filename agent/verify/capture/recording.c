#include "agent/verify/capture/recording.h"

#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/base/memory.h"

enum {
    NEIGHBOURS = 3, /* on each side of a marked frame */
    MOST_MARKED = 100,
    KEPT_BYTES = 2048,
    SNAP_LENGTH = 262144,
};

struct kept_frame {
    struct pcap_pkthdr header;
    uint8_t bytes[KEPT_BYTES];
};

struct recording {
    const char *path;
    enum recording_kind kind;
    int link_type;
    bool coarse;
    pcap_t *format;
    pcap_dumper_t *file;
    unsigned marked, owed;
    uint64_t kept_count; /* since the last frame that was written */
    struct kept_frame kept[NEIGHBOURS];
};

struct recording *recording_open(const char *path, enum recording_kind kind,
                                 const struct capture *capture, struct error *error)
{
    struct recording *recording = NEW(struct recording, 1);
    recording->path = path;
    recording->kind = kind;
    recording->link_type = capture->link_type;
    /* A file's precision is how readers learn the resolution of its stamps. */
    recording->coarse = capture->resolution >= MICROSECOND;
    recording->format = pcap_open_dead_with_tstamp_precision(
        capture->link_type, capture->live ? (int)capture->snap_length : SNAP_LENGTH,
        recording->coarse ? PCAP_TSTAMP_PRECISION_MICRO : PCAP_TSTAMP_PRECISION_NANO);
    FILE *file = recording->format ? fopen(path, "we") : NULL;
    /* libpcap closes the file even if it fails. */
    recording->file = file ? pcap_dump_fopen(recording->format, file) : NULL;
    if (recording->file)
        return recording;
    error_set_errno(error, STATUS_FAILED, "cannot write %s", path);
    recording_close(recording);
    return NULL;
}

static void keep(struct recording *recording, struct pcap_pkthdr header, const uint8_t *bytes)
{
    struct kept_frame *kept = &recording->kept[recording->kept_count++ % NEIGHBOURS];
    if (header.caplen > KEPT_BYTES)
        header.caplen = KEPT_BYTES;
    kept->header = header;
    memcpy(kept->bytes, bytes, header.caplen);
}

static void write_kept(struct recording *recording)
{
    uint64_t count = recording->kept_count;
    for (uint64_t i = count > NEIGHBOURS ? count - NEIGHBOURS : 0; i < count; i++) {
        const struct kept_frame *kept = &recording->kept[i % NEIGHBOURS];
        pcap_dump((u_char *)recording->file, &kept->header, kept->bytes);
    }
    recording->kept_count = 0;
}

void recording_add(struct recording *recording, const struct frame *frame, bool marked)
{
    if (frame->link_type != recording->link_type)
        return;
    struct timespec stamp = nanos_to_timespec(frame->stamp);
    struct pcap_pkthdr header = {.caplen = frame->captured, .len = frame->length};
    header.ts.tv_sec = stamp.tv_sec;
    header.ts.tv_usec = recording->coarse ? stamp.tv_nsec / 1000 : stamp.tv_nsec;
    if (recording->kind == RECORD_EXCERPT) {
        if (marked && recording->marked < MOST_MARKED) {
            recording->marked++;
            recording->owed = 1 + NEIGHBOURS;
            write_kept(recording);
        }
        if (!recording->owed) {
            keep(recording, header, frame->bytes);
            return;
        }
        recording->owed--;
    }
    pcap_dump((u_char *)recording->file, &header, frame->bytes);
}

bool recording_flush(struct recording *recording, struct error *error)
{
    /* pcap_dump reports no errors; they stay on its stream. */
    return !recording ||
           (pcap_dump_flush(recording->file) == 0 && !ferror(pcap_dump_file(recording->file))) ||
           fail_errno(error, STATUS_FAILED, "cannot write %s", recording->path);
}

void recording_close(struct recording *recording)
{
    if (!recording)
        return;
    if (recording->file)
        pcap_dump_close(recording->file);
    if (recording->format)
        pcap_close(recording->format);
    free(recording);
}

bool output_spares(const char *path, const char *const *inputs, size_t count, struct error *error)
{
    struct stat output, input;
    if (stat(path, &output) < 0 || !S_ISREG(output.st_mode))
        return true;
    for (size_t i = 0; i < count; i++) {
        if (!inputs[i] ||
            (strcmp(inputs[i], "-") == 0 ? fstat(STDIN_FILENO, &input) : stat(inputs[i], &input)))
            continue;
        if (input.st_dev == output.st_dev && input.st_ino == output.st_ino)
            return fail(error, STATUS_BAD_INPUT, "writing %s would destroy %s", path, inputs[i]);
    }
    return true;
}
