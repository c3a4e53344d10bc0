#include "compiler/schedule/ilp/lp_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/schedule/ilp/formulation.h"
#include "proto/base/file.h"
#include "proto/base/text.h"

/* Solvers read numbers as doubles, which hold whole numbers up to this. */
#define LARGEST_EXACT (INT64_C(1) << 53)

enum {
    /* The format allows lines of 255 characters. These leave room for a label. */
    TERMS_PER_LINE = 6,
    NAME_BYTES_PER_LINE = 220,
};

static struct relaxation whole_problem(struct problem *problem)
{
    struct relaxation whole = {0};
    for (uint32_t i = 0; i < problem->count; i++)
        if (problem_prepare(problem, i)->paths.count)
            PUSH(whole.requests, i);
    whole.conflicts = conflicts_all(problem, &whole.requests, SIZE_MAX);
    return whole;
}

/* A stream outweighs all of lower levels together. Returns false if the weights grow too large. */
static bool find_weights(const struct problem *problem, int64_t *weights)
{
    int64_t weight = 1, total = 0;
    for (uint32_t i = problem->count; i-- > 0;) {
        if (i + 1 < problem->count && problem->requests[i].level > problem->requests[i + 1].level)
            weight = total + 1;
        weights[i] = weight;
        total += weight;
        if (total > LARGEST_EXACT)
            return false;
    }
    return true;
}

struct lp_writer {
    FILE *file;
    const struct formulation *formulation;
    uint32_t *owners; /* per column: its request, or NONE for an order */
};

static void write_column(const struct lp_writer *writer, uint32_t column)
{
    uint32_t owner = writer->owners[column];
    if (owner == NONE) {
        fprintf(writer->file, " y%u", column);
        return;
    }
    const struct request *request = &writer->formulation->problem->requests[owner];
    uint32_t first_offset = offset_column(writer->formulation, owner, 0);
    if (column < first_offset)
        fprintf(writer->file, " z%u_%u", request->stream,
                column - path_column(writer->formulation, owner, 0));
    else if (column - first_offset < request->repetition.departures)
        fprintf(writer->file, " x%u_%u", request->stream, column - first_offset);
    else
        fprintf(writer->file, " b%u", request->stream);
}

static void write_term(const struct lp_writer *writer, size_t index, struct term term)
{
    if (index && index % TERMS_PER_LINE == 0)
        fputs("\n ", writer->file);
    fprintf(writer->file, " %+" PRId64, term.coefficient);
    write_column(writer, term.column);
}

/* text_print lets newlines through, which would end the comment. */
static void write_name(FILE *file, const char *name)
{
    char *line = mem_text(name);
    for (char *at = line; *at; at++)
        if (*at == '\n')
            *at = '?';
    fputc(' ', file);
    text_print(file, line);
    free(line);
}

static void write_path(FILE *file, const struct network *network, const char *stream,
                       const struct route *route)
{
    write_name(file, stream);
    fputs(" to", file);
    size_t used = strlen(stream);
    for (uint32_t hop = 0; hop < route->hop_count; hop++) {
        const char *node = network->nodes[network->ports[route->hops[hop].port].to].name;
        if (used + strlen(node) > NAME_BYTES_PER_LINE) {
            fputs("\n\\  ", file);
            used = 0;
        }
        write_name(file, node);
        used += 1 + strlen(node);
    }
    fputc('\n', file);
}

static void write_legend(const struct lp_writer *writer)
{
    const struct problem *problem = writer->formulation->problem;
    const struct network *network = problem->network;
    fprintf(writer->file,
            "\\ Gatewright's exact program, format 1. Times count ticks of %" PRId64 " ns.\n"
            "\\ zS_P  stream S (from 0, in the network's order) is admitted on its path P\n"
            "\\ xS_R  the offset of its instance R, or of all instances if it has no jitter\n"
            "\\ bS    the base from which its offsets stay within the jitter\n"
            "\\ yN    which of two windows comes first\n",
            network->tick);
    for (uint32_t i = 0; i < problem->count; i++) {
        const struct request *request = &problem->requests[i];
        for (size_t j = 0; j < request->paths.count; j++) {
            fprintf(writer->file, "\\ z%u_%zu", request->stream, j);
            write_path(writer->file, network, network->streams[request->stream].name,
                       request->paths.items[j].route);
        }
    }
}

static void write_objective(const struct lp_writer *writer, const int64_t *weights)
{
    const struct integer_program *program = &writer->formulation->program;
    size_t written = 0;
    fputs("Maximize\n admitted:", writer->file);
    for (uint32_t i = 0; i < program->columns.count; i++)
        if (program->columns.items[i].kind == COLUMN_CHOICE)
            write_term(writer, written++, (struct term){i, weights[writer->owners[i]]});
}

static void write_constraint(const struct lp_writer *writer, const struct row *row,
                             const char *relation, int64_t bound)
{
    for (size_t i = 0; i < row->term_count; i++)
        write_term(writer, i, row_terms(&writer->formulation->program, row)[i]);
    fprintf(writer->file, " %s %" PRId64 "\n", relation, bound);
}

static void write_program(const struct lp_writer *writer, const int64_t *weights)
{
    const struct integer_program *program = &writer->formulation->program;
    write_objective(writer, weights);
    fputs("\nSubject To\n", writer->file);
    for (size_t i = 0; i < program->rows.count; i++) {
        const struct row *row = &program->rows.items[i];
        if (row->lower != NO_LOWER)
            write_constraint(writer, row, ">=", row->lower);
        if (row->upper != NO_UPPER)
            write_constraint(writer, row, "<=", row->upper);
    }
    fputs("Bounds\n", writer->file);
    for (uint32_t i = 0; i < program->columns.count; i++) {
        const struct column *column = &program->columns.items[i];
        if (column->kind != COLUMN_TIME)
            continue;
        fprintf(writer->file, " %" PRId64 " <=", column->lower);
        write_column(writer, i);
        fprintf(writer->file, " <= %" PRId64 "\n", column->upper);
    }
    fputs("Binary\n", writer->file);
    for (uint32_t i = 0; i < program->columns.count; i++) {
        if (program->columns.items[i].kind == COLUMN_TIME)
            continue;
        write_column(writer, i);
        fputc('\n', writer->file);
    }
}

static void write_problem(FILE *file, struct problem *problem, const int64_t *weights)
{
    struct relaxation whole = whole_problem(problem);
    struct formulation formulation = formulate(problem, &whole);
    const struct integer_program *program = &formulation.program;
    struct lp_writer writer = {file, &formulation, NEW(uint32_t, program->columns.count)};
    for (uint32_t i = 0; i < program->columns.count; i++)
        writer.owners[i] = NONE;
    for (size_t i = 0; i < whole.requests.count; i++) {
        uint32_t request = whole.requests.items[i];
        uint32_t departures = problem->requests[request].repetition.departures;
        uint32_t last = offset_column(&formulation, request, departures > 1 ? departures : 0);
        for (uint32_t column = path_column(&formulation, request, 0); column <= last; column++)
            writer.owners[column] = request;
    }
    write_legend(&writer);
    if (whole.requests.count)
        write_program(&writer, weights);
    else /* The format has no way to state an empty program. */
        fputs("Maximize\n admitted: none\nSubject To\n none <= 0\nBinary\n none\n", file);
    fputs("End\n", file);
    free(writer.owners);
    formulation_free(&formulation);
    relaxation_free(&whole);
}

static bool write_file(struct problem *problem, const int64_t *weights, const char *path,
                       struct error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return fail_errno(error, STATUS_FAILED, "cannot write %s", path);
    write_problem(file, problem, weights);
    bool complete = !ferror(file);
    complete = fclose(file) == 0 && complete;
    bool written = complete ? file_replace(path, text, size, 0666, error)
                            : fail(error, STATUS_FAILED, "cannot write %s: out of memory", path);
    free(text);
    return written;
}

bool lp_file_write(struct problem *problem, const char *path, struct error *error)
{
    int64_t *weights = NEW(int64_t, problem->count);
    bool written = find_weights(problem, weights)
                       ? write_file(problem, weights, path, error)
                       : fail(error, STATUS_BAD_INPUT,
                              "an LP file has one objective, and these streams have too many "
                              "priorities to weigh them exactly in it; use fewer priorities, or "
                              "--objective count");
    free(weights);
    return written;
}
