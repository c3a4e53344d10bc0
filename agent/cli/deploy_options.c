#include "agent/cli/deploy_options.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/kernel/clock.h"
#include "agent/plan/instant.h"
#include "agent/report/update_report.h"

const struct command_option admission_options[] = {
    {"node", .kind = OPTION_TEXT, .value = "NAME",
     .help = "refuse bundles for other nodes (default: the running bundle's node)"},
    INTERFACE_OPTION,
    TRUST_OPTION,
    {"allow-older", .help = "with a trusted key, take an older revision or another network"},
    {"force", .help = "replace other people's qdiscs that are in the way"},
    {"ignore-clock", .help = "go on though the clock is known to be wrong"},
    {"require-ptp", .help = "take the clock for wrong until ptp4l answers"},
    {"ptp-socket", .kind = OPTION_TEXT, .value = "PATH", .fallback = "/var/run/ptp4l",
     .help = "ptp4l's uds_address"},
    {"ptp-domain", .kind = OPTION_INTEGER, .value = "N", .fallback = "0", .most = UINT8_MAX,
     .help = "ptp4l's domainNumber"},
    STATE_DIR_OPTION,
    {0},
};

bool argument_instant(const struct arguments *arguments, nanos *instant, struct error *error)
{
    const char *text = argument_text(arguments, "at");
    *instant = 0;
    return !text || parse_instant(text, kernel_tai_offset(), instant, error) ||
           fail_within(error, "--at");
}

static void add_renames(struct settings *settings, const struct arguments *arguments)
{
    const char *rename;
    for (size_t i = 0; (rename = argument_repeated(arguments, "interface", i)); i++)
        PUSH(settings->renames, rename);
}

/* The names that `apply` has stored for the same node. A state that cannot be read has none. */
static void add_stored_renames(struct settings *settings, struct store *store,
                               const struct bundle *bundle)
{
    struct error error;
    const struct deployment *latest = store_open(store, settings->state_folder, STORE_READ, &error)
                                          ? record_latest(&store->stored.record)
                                          : NULL;
    if (!latest || strcmp(latest->bundle->content->node, bundle->content->node) != 0)
        return;
    for (size_t i = 0; i < latest->renames.count; i++)
        PUSH(settings->renames, latest->renames.items[i]);
}

struct deployment *argument_deployment(const struct arguments *arguments, struct error *error)
{
    struct bundle *bundle = bundle_read(argument_operand(arguments, 0), error);
    if (!bundle)
        return NULL;
    struct settings settings = settings_with_folder(arguments);
    struct store store = {.lock = -1};
    add_renames(&settings, arguments);
    if (!settings.renames.count)
        add_stored_renames(&settings, &store, bundle);
    struct deployment *deployment =
        deployment_create(bundle, settings.renames.items, settings.renames.count, error);
    store_close(&store);
    settings_free(&settings);
    return deployment;
}

struct settings settings_with_folder(const struct arguments *arguments)
{
    const char *folder = argument_text(arguments, "state-dir");
    return (struct settings){.state_folder = folder ? mem_text(folder) : store_default_folder()};
}

bool settings_add_keys(struct settings *settings, const struct arguments *arguments,
                       struct error *error)
{
    struct admission *admission = &settings->admission;
    const char *path;
    for (size_t i = 0; (path = argument_repeated(arguments, "trust", i)); i++) {
        size_t count = admission->keys.count;
        if (!admission_trust(admission, path, error))
            return false;
        if (admission->keys.count == count)
            return fail(error, STATUS_BAD_INPUT, "%s holds no key named *.pub", path);
    }
    return (access(TRUSTED_KEYS_FOLDER, F_OK) < 0 && errno == ENOENT) ||
           admission_trust(admission, TRUSTED_KEYS_FOLDER, error);
}

bool settings_add_admission(struct settings *settings, const struct arguments *arguments,
                            struct error *error)
{
    add_renames(settings, arguments);
    settings->admission.node = argument_text(arguments, "node");
    settings->admission.allow_older = argument_given(arguments, "allow-older");
    settings->force = argument_given(arguments, "force");
    settings->ignore_clock = argument_given(arguments, "ignore-clock");
    settings->require_ptp = argument_given(arguments, "require-ptp");
    settings->ptp = (struct ptp_address){argument_text(arguments, "ptp-socket"),
                                         (uint8_t)argument_number(arguments, "ptp-domain")};
    return settings_add_keys(settings, arguments, error);
}

enum status finish_update(struct update *update, bool done, const struct arguments *arguments,
                          const struct error *error)
{
    store_unlock(&update->store);
    if (done || (update->policy.dry_run && error->status == STATUS_NO))
        report_update(stdout, argument_format(arguments), update);
    update_end(update);
    return done ? STATUS_YES : error->status;
}
