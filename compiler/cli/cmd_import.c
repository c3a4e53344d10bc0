#include <stdlib.h>
#include <sys/stat.h>

#include "compiler/import/import.h"
#include "compiler/output/network_writer.h"
#include "proto/base/command.h"
#include "proto/base/writer.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("NETWORK.yaml", "the network file to write"),
    {.name = "table", .help = "put the streams in NETWORK.streams.csv, for spreadsheets"},
    JSON_OPTION,
    {0},
};

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool check_usage(const struct importer *importer, const char *format,
                        const char *const *paths, const char *output, struct error *error)
{
    if (!importer)
        return fail(error, STATUS_BAD_INPUT, "unknown format '%s'; use tsnbench, tsnkit or thales",
                    format);
    if (importer->file_count != (paths[1] ? 2U : 1U))
        return fail(error, STATUS_BAD_INPUT, "usage: gatewright import %s %s -o NETWORK.yaml",
                    format, importer->files);
    for (size_t i = 0; i < importer->file_count; i++)
        if (same_file(paths[i], output))
            return fail(error, STATUS_BAD_INPUT, "-o would overwrite the input %s", paths[i]);
    return true;
}

static void print_summary(const struct import *import, const char *path, enum writer_format format)
{
    struct writer *writer = writer_open(stdout, format);
    network_describe(writer, import->network, path);
    /* A person has just seen them as warnings. */
    writer_table(writer, "notes");
    for (size_t i = 0; format == WRITER_JSON && i < import->notes.count; i++) {
        writer_object(writer, NULL);
        writer_text(writer, "field", import->notes.items[i].field);
        writer_text(writer, "treatment", import->notes.items[i].treatment);
        writer_integer(writer, "count", (int64_t)import->notes.items[i].count);
        writer_end(writer);
    }
    writer_end(writer);
    writer_close(writer);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    const char *format = argument_operand(arguments, 0), *path = argument_text(arguments, "output");
    const char *const paths[] = {argument_operand(arguments, 1), argument_operand(arguments, 2)};
    const struct importer *importer = importer_named(format);
    if (!check_usage(importer, format, paths, path, error))
        return error->status;
    struct import import;
    bool done = import_run(&import, importer, &disk_files, paths, error);
    if (done) {
        char *comment = import_comment(&import, importer);
        const struct network_output output = {path, comment, argument_given(arguments, "table")};
        done = network_write(document_last(&import.document), &output, error);
        free(comment);
    }
    if (done)
        print_summary(&import, path, argument_format(arguments));
    import_free(&import);
    return done ? STATUS_YES : error->status;
}

const struct command import_command = {
    .name = "import",
    .operands = "FORMAT FILE [FILE]",
    .summary = "Turn another tool's scenario into a network file.",
    .details = "FORMAT and its files:\n"
               "  tsnbench FILE.top FILE.pat\n"
               "  tsnkit   TASK.csv TOPO.csv\n"
               "  thales   STREAMS.txt\n"
               "Each field that is not carried over exactly gets a warning.",
    .options = options,
    .run = run,
};
