#include "agent/datapath/switchdev/ownership.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/base/file.h"

#define FILE_NAME "bridge-entries"

/* The entries follow as this machine has them in memory, since no other reads them. */
struct ownership_header {
    uint32_t format, entry_size;
    char boot_id[40];
};

static struct ownership_header header_of_this_boot(void)
{
    struct ownership_header header = {1, sizeof(struct bridge_entry), {0}};
    int descriptor = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return header;
    if (read(descriptor, header.boot_id, sizeof header.boot_id) < 0)
        header.boot_id[0] = 0;
    close(descriptor);
    return header;
}

struct bridge_entries ownership_read(const char *folder)
{
    struct bridge_entries entries = {0};
    struct bytes file = {0};
    struct error absent;
    char *path = folder ? mem_format("%s/" FILE_NAME, folder) : NULL;
    if (path && file_read(path, BUNDLE_LARGEST_FILE, &file, &absent)) {
        const struct ownership_header header = header_of_this_boot();
        if (file.size >= sizeof header && memcmp(file.data, &header, sizeof header) == 0) {
            entries.count = entries.capacity = (file.size - sizeof header) / sizeof *entries.items;
            entries.items =
                mem_copy(file.data + sizeof header, entries.count, sizeof *entries.items);
        }
        free(file.data);
    }
    free(path);
    return entries;
}

bool ownership_write(const char *folder, const struct bridge_entries *entries, struct error *error)
{
    char *path = mem_format("%s/" FILE_NAME, folder);
    const struct ownership_header header = header_of_this_boot();
    size_t size = sizeof header + entries->count * sizeof *entries->items;
    uint8_t *data = mem_array(size, 1);
    memcpy(data, &header, sizeof header);
    if (entries->count)
        memcpy(data + sizeof header, entries->items, size - sizeof header);
    bool done = file_replace(path, data, size, 0644, error);
    free(data);
    free(path);
    return done;
}
