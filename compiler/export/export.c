#include "compiler/export/export.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/export/agent_only.h"

enum {
    MOST_WARNINGS = 10
};

static bool has_gates(const Gatewright__Content *content)
{
    for (size_t i = 0; i < content->n_ports; i++)
        if (content->ports[i]->gates)
            return true;
    return false;
}

/* A node without gates gets no file, although its agent may have frames to restore. */
static void omit_listener_work(struct export_job *job, const Gatewright__Content *content)
{
    for (size_t i = 0; i < content->n_streams; i++) {
        const Gatewright__Stream *stream = content->streams[i];
        const char *reason = needs_agent(content, stream);
        if (reason || stream->ingress->link->r_tag)
            export_omit(job, export_node(job, content->node), "stream %s needs the agent: %s",
                        stream->name, reason ? reason : "its R-TAG is removed here");
    }
}

static bool write_nodes(struct export_job *job, const struct export_format *format,
                        struct error *error)
{
    if (!job->compilation->has_bundles)
        return fail(error, STATUS_BAD_INPUT,
                    "the compiled folder has no bundles, which hold the gate lists; compile again");
    for (size_t i = 0; i < job->compilation->files.count; i++) {
        const char *node = job->compilation->files.items[i].node;
        struct bundle *bundle = compilation_bundle(job->compilation, node, error);
        bool done =
            bundle && (!has_gates(bundle->content) || format->write_node(job, bundle, error));
        if (done && !has_gates(bundle->content))
            omit_listener_work(job, bundle->content);
        bundle_free(bundle);
        if (!done)
            return fail_within(error, "node %s", node);
    }
    return true;
}

bool export_run(struct export_job *job, const struct export_format *format, const char *path,
                struct error *error)
{
    job->folder = folder_begin(path, format->own_files, error);
    if (job->folder &&
        (format->write_node ? write_nodes(job, format, error) : format->write_network(job, error)))
        return folder_commit(job->folder, error);
    folder_discard(job->folder);
    return false;
}

static void warn_of_omissions(const struct export_job *job)
{
    for (size_t i = 0; i < job->omissions.count && i < MOST_WARNINGS; i++) {
        const struct omission *omission = &job->omissions.items[i];
        if (omission->node)
            warning("node %s: %s", omission->node, omission->reason);
        else
            warning("%s", omission->reason);
    }
    if (job->omissions.count > MOST_WARNINGS)
        warning("and %zu more; --json lists them all", job->omissions.count - MOST_WARNINGS);
}

static void write_omissions(struct writer *writer, const struct export_job *job)
{
    writer_table(writer, "omissions");
    for (size_t i = 0; i < job->omissions.count; i++) {
        writer_object(writer, NULL);
        writer_text(writer, "node", job->omissions.items[i].node);
        writer_text(writer, "reason", job->omissions.items[i].reason);
        writer_end(writer);
    }
    writer_end(writer);
}

void export_print_result(const struct export_job *job, const char *path, enum writer_format format)
{
    warn_of_omissions(job);
    struct writer *writer = writer_open(stdout, format);
    writer_text(writer, "folder", path);
    writer_integer(writer, "files", (int64_t)job->file_count);
    writer_bool(writer, "complete", !job->omissions.count);
    if (format == WRITER_JSON)
        write_omissions(writer, job);
    writer_close(writer);
}

void export_job_free(struct export_job *job)
{
    for (size_t i = 0; i < job->omissions.count; i++)
        free(job->omissions.items[i].reason);
    free(job->omissions.items);
    free(job->yang.port_numbers.items);
}

FILE *export_open(struct export_job *job, const char *stem, const char *suffix, mode_t mode,
                  struct error *error)
{
    char *name = mem_format("%s%s", stem, suffix);
    FILE *file = folder_open(job->folder, name, mode, error);
    free(name);
    job->file_count++;
    return file;
}

void export_omit(struct export_job *job, const struct node *node, const char *format, ...)
{
    char reason[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(reason, sizeof reason, format, values);
    va_end(values);
    PUSH(job->omissions, (struct omission){node ? node->name : NULL, mem_text(reason)});
}

const struct node *export_node(const struct export_job *job, const char *name)
{
    return &job->network->nodes[names_find(&job->network->node_names, name)];
}
