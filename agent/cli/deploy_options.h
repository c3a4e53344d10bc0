/* The options and the frame that the commands which change the kernel share. */
#pragma once

#include "agent/deploy/update.h"
#include "proto/base/command.h"

#define STATE_DIR_OPTION                                                                     \
    {                                                                                        \
        "state-dir", .kind = OPTION_TEXT, .value = "DIR",                                    \
                     .help = "where the agent keeps its state (default /var/lib/gatewright)" \
    }

#define AT_OPTION(what)                                                                 \
    {                                                                                   \
        "at", .kind = OPTION_TEXT, .value = "TIME",                                     \
              .help = what " at the first cycle from then on: TAI seconds, or ISO 8601" \
    }

#define INTERFACE_OPTION                                                                  \
    {                                                                                     \
        "interface", .kind = OPTION_TEXT, .value = "NAME=LOCAL",                          \
                     .help = "the bundle's interface NAME is LOCAL here; may be repeated" \
    }

#define TRUST_OPTION                                                                       \
    {                                                                                      \
        "trust", .kind = OPTION_TEXT, .value = "KEY",                                      \
                 .help = "a public key or a folder of *.pub, besides " TRUSTED_KEYS_FOLDER \
                         "; may be repeated"                                               \
    }

/* For the commands that take in a bundle. */
extern const struct command_option admission_options[];

/* Of AT_OPTION; 0 if it is not given. */
MUST_USE bool argument_instant(const struct arguments *arguments, nanos *instant,
                               struct error *error);
/* The first operand, under the names of INTERFACE_OPTION, or else those in STATE_DIR_OPTION. */
MUST_USE struct deployment *argument_deployment(const struct arguments *arguments,
                                                struct error *error);

/* Each adds to the one before. Free the settings after a failure too. */
struct settings settings_with_folder(const struct arguments *arguments);
MUST_USE bool settings_add_keys(struct settings *settings, const struct arguments *arguments,
                                struct error *error);
MUST_USE bool settings_add_admission(struct settings *settings, const struct arguments *arguments,
                                     struct error *error);

/* Ends the update, reports it if it was done or is a dry run's "no", and gives the exit status. */
enum status finish_update(struct update *update, bool done, const struct arguments *arguments,
                          const struct error *error);
