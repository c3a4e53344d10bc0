#include "compiler/cli/checked_folder.h"
#include "compiler/report/report.h"
#include "compiler/report/results_file.h"
#include "proto/base/command.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("FILE.html", "the page to write; only an earlier report is replaced"),
    {.name = "sweep",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "show the gamma curve from this output of 'gatewright sweep --json'"},
    {.name = "verification",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "show this output of 'gatewright-agent verify --json'; may be repeated"},
    {.name = "diagnosis",
     .kind = OPTION_TEXT,
     .value = "FILE",
     .help = "mark this output of 'gatewright diagnose --json' on the topology"},
    JSON_OPTION,
    {0},
};

static bool read_results(const struct arguments *arguments, const struct schedule *schedule,
                         struct results *results, struct error *error)
{
    struct input input = {.source = &disk_files};
    const char *path = argument_text(arguments, "sweep");
    if (path)
        results_read_sweep(&input, path, schedule, results);
    for (size_t i = 0; (path = argument_repeated(arguments, "verification", i)); i++)
        results_read_verification(&input, path, schedule, results);
    if ((path = argument_text(arguments, "diagnosis")))
        results_read_diagnosis(&input, path, schedule, results);
    return problems_finish(&input.problems, error);
}

static enum status run(const struct arguments *arguments, struct error *error)
{
    const char *path = argument_text(arguments, "output");
    struct checked_folder checked;
    struct results results = {0};
    bool done = checked_folder_read(&checked, argument_operand(arguments, 0),
                                    argument_operand(arguments, 1), error) &&
                read_results(arguments, checked.compilation.schedule, &results, error) &&
                report_write(&(struct report){checked.network, &checked.compilation, &results},
                             path, error);
    results_free(&results);
    checked_folder_free(&checked);
    if (!done)
        return error->status;
    struct writer *writer = writer_open(stdout, argument_format(arguments));
    writer_text(writer, "report", path);
    writer_close(writer);
    return STATUS_YES;
}

const struct command report_command = {
    .name = "report",
    .operands = "NETWORK DIR",
    .summary = "Show a schedule as one HTML page that works offline.",
    .details = "The page has the summary, the topology, each port's timeline, each stream's way\n"
               "and the rejections. A folder that does not pass 'check' is refused.",
    .options = options,
    .run = run,
};
