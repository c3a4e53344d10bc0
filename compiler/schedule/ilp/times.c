#include "compiler/schedule/ilp/times.h"

#include <assert.h>
#include <stdlib.h>

/* time[to] <= time[from] + most */
struct time_constraint {
    uint32_t from, to;
    int64_t most;
    uint32_t row; /* NONE for a column's bound */
    int sign;     /* 1 for the row's upper bound, -1 for its lower */
};

/* A graph on the columns and one more vertex, the time 0. */
struct system {
    VECTOR(struct time_constraint) differences;
    uint32_t zero;
};

static void add_row(struct system *system, const struct integer_program *program, uint32_t index,
                    const int64_t *values)
{
    const struct row *row = &program->rows.items[index];
    const struct term *terms = row_terms(program, row);
    uint32_t plus = system->zero, minus = system->zero;
    int64_t decided = 0;
    for (size_t i = 0; i < row->term_count; i++) {
        if (program->columns.items[terms[i].column].kind != COLUMN_TIME)
            decided += terms[i].coefficient * values[terms[i].column];
        else if (terms[i].coefficient > 0)
            plus = terms[i].column;
        else
            minus = terms[i].column;
    }
    if (row->upper != NO_UPPER)
        PUSH(system->differences,
             (struct time_constraint){minus, plus, row->upper - decided, index, 1});
    if (row->lower != NO_LOWER)
        PUSH(system->differences,
             (struct time_constraint){plus, minus, decided - row->lower, index, -1});
}

static struct system system_create(const struct integer_program *program, const int64_t *values)
{
    struct system system = {.zero = (uint32_t)program->columns.count};
    for (uint32_t i = 0; i < system.zero; i++) {
        const struct column *column = &program->columns.items[i];
        if (column->kind != COLUMN_TIME)
            continue;
        PUSH(system.differences, (struct time_constraint){system.zero, i, column->upper, NONE, 0});
        PUSH(system.differences, (struct time_constraint){i, system.zero, -column->lower, NONE, 0});
    }
    for (uint32_t i = 0; i < program->rows.count; i++)
        add_row(&system, program, i, values);
    return system;
}

/* Bellman and Ford. Returns NONE, or a vertex on a cycle of `causes` that no times satisfy. */
static uint32_t find_latest(const struct system *system, int64_t *latest, size_t *causes)
{
    for (uint32_t i = 0; i < system->zero; i++)
        latest[i] = UNBOUNDED;
    uint32_t lowered = NONE;
    for (uint32_t pass = 0; pass <= system->zero && latest[system->zero] == 0; pass++) {
        lowered = NONE;
        for (size_t i = 0; i < system->differences.count && lowered != system->zero; i++) {
            const struct time_constraint *edge = &system->differences.items[i];
            if (latest[edge->from] + edge->most < latest[edge->to]) {
                latest[edge->to] = latest[edge->from] + edge->most;
                causes[edge->to] = i;
                lowered = edge->to;
            }
        }
        if (lowered == NONE)
            return NONE;
    }
    assert(system->differences.count);
    for (uint32_t i = 0; i <= system->zero; i++)
        lowered = system->differences.items[causes[lowered]].from;
    return lowered;
}

/* Marks the binaries whose other value would loosen a difference. */
static void mark_culprits(const struct integer_program *program, const struct time_constraint *edge,
                          const int64_t *values, bool *culprits)
{
    const struct row *row = &program->rows.items[edge->row];
    const struct term *terms = row_terms(program, row);
    for (size_t i = 0; i < row->term_count; i++) {
        uint32_t column = terms[i].column;
        if (program->columns.items[column].kind != COLUMN_TIME &&
            (terms[i].coefficient * edge->sign > 0) == (values[column] == 1))
            culprits[column] = true;
    }
}

/* Demands another value of at least one binary that the cycle rests on. */
static void exclude_cycle(struct integer_program *program, const struct system *system,
                          const size_t *causes, uint32_t start, const int64_t *values)
{
    bool *culprits = NEW(bool, system->zero);
    uint32_t vertex = start;
    do {
        const struct time_constraint *edge = &system->differences.items[causes[vertex]];
        if (edge->row != NONE)
            mark_culprits(program, edge, values, culprits);
        vertex = edge->from;
    } while (vertex != start);
    int64_t ones = 0;
    for (uint32_t i = 0; i < system->zero; i++) {
        if (!culprits[i])
            continue;
        program->columns.items[i].kind = COLUMN_CHOICE; /* orders now share a row */
        program_add_term(program, i, values[i] ? 1 : -1);
        ones += values[i];
    }
    program_end_row(program, NO_LOWER, ones - 1);
    free(culprits);
}

/* Times only rise here, and never past `latest`, which is itself a solution. */
static void settle(const struct integer_program *program, const struct system *system,
                   const int64_t *latest, int64_t *values)
{
    for (uint32_t i = 0; i < system->zero; i++)
        if (program->columns.items[i].kind == COLUMN_TIME)
            values[i] = nanos_min(program->columns.items[i].preferred, latest[i]);
    for (bool raised = true; raised;) {
        raised = false;
        for (size_t i = 0; i < system->differences.count; i++) {
            const struct time_constraint *edge = &system->differences.items[i];
            int64_t least = (edge->to == system->zero ? 0 : values[edge->to]) - edge->most;
            if (edge->from != system->zero && values[edge->from] < least) {
                values[edge->from] = least;
                raised = true;
            }
        }
    }
}

bool times_derive(struct integer_program *program, int64_t *values)
{
    struct system system = system_create(program, values);
    int64_t *latest = NEW(int64_t, system.zero + 1);
    size_t *causes = NEW(size_t, system.zero + 1);
    uint32_t on_cycle = find_latest(&system, latest, causes);
    if (on_cycle == NONE)
        settle(program, &system, latest, values);
    else
        exclude_cycle(program, &system, causes, on_cycle, values);
    free(causes);
    free(latest);
    free(system.differences.items);
    return on_cycle == NONE;
}
