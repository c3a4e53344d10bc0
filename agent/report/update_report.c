#include "agent/report/update_report.h"

#include "agent/report/common.h"

static void write_port(struct writer *writer, const struct port_outcome *outcome,
                       const struct deployment *deployment)
{
    const Gatewright__Port *port =
        deployment ? deployment_port(deployment, outcome->interface) : NULL;
    const Gatewright__Gates *gates = port ? port->gates : NULL;
    writer_object(writer, NULL);
    writer_text(writer, "interface", outcome->interface);
    writer_text(writer, "found", finding_name(outcome->finding));
    writer_text(writer, "action", outcome->waiting ? "wait" : action_name(outcome->action));
    writer_integer(writer, "entries", gates ? (int64_t)gates->n_entries : 0);
    writer_duration(writer, "cycle_time_ns", gates ? gates->cycle_time_ns : 0);
    writer_text(writer, "problem", outcome->problem);
    writer_end(writer);
}

static void write_obstacles(struct writer *writer, const struct outcome *outcome)
{
    static const char *const names[] = {
        [OBSTACLE_CLOCK] = "clock", [OBSTACLE_KERNEL] = "kernel", [OBSTACLE_STATE] = "state"};
    writer_table(writer, "obstacles");
    for (size_t i = 0; i < OBSTACLE_COUNT; i++) {
        if (!outcome->obstacles[i])
            continue;
        writer_object(writer, NULL);
        writer_text(writer, "part", names[i]);
        writer_text(writer, "problem", outcome->obstacles[i]);
        writer_end(writer);
    }
    writer_end(writer);
}

void report_update(FILE *file, enum writer_format format, const struct update *update)
{
    struct writer *writer = writer_open(file, format);
    writer_bool(writer, "changed", update->changed);
    writer_bool(writer, "dry_run", update->policy.dry_run);
    write_record(writer, &update->after);
    writer_table(writer, "ports");
    for (size_t i = 0; i < update->outcome.ports.count; i++)
        write_port(writer, &update->outcome.ports.items[i], record_latest(&update->after));
    writer_end(writer);
    write_obstacles(writer, &update->outcome);
    writer_close(writer);
}
