/*
 * The state folder: the file `state`, and the file `lock` by which agents take turns and a daemon
 * shows that it runs.
 */
#pragma once

#include "agent/state/state_file.h"

#define STATE_FILE "state"

/*
 * /var/lib/gatewright, or /run/gatewright if that is or was read-only. A network namespace other
 * than init's ends with the boot, and gets /run/gatewright/netns-NUMBER. The caller frees it.
 */
char *store_default_folder(void) NEVER_NULL;

enum store_mode {
    STORE_READ,    /* creates nothing, and does without the lock if it may not take it */
    STORE_WRITE,   /* a damaged state counts as none, so that the node can be set up again */
    STORE_DRY_RUN, /* opens as STORE_READ does, and finds what STORE_WRITE would */
};

struct store {
    const char *folder;
    int lock;
    bool found; /* or else the state was absent or damaged, and `stored` is empty */
    struct stored_record stored;
};

/* Waits for its turn, and reads the state. Close it after a failure too. */
MUST_USE bool store_open(struct store *store, const char *folder, enum store_mode mode,
                         struct error *error);
/* Ends the turn early. What was read stays. */
void store_unlock(struct store *store);
void store_close(struct store *store);

/* Whether STORE_WRITE could open the folder. It creates nothing. */
MUST_USE bool store_check_writable(const char *folder, struct error *error);

/* After a kill or a power cut the folder holds the old record or the new. */
MUST_USE bool store_save(const struct store *store, const struct state_record *record,
                         struct error *error);

/* Brings back what the folder held when it was opened. No state is not the same as an empty one. */
MUST_USE bool store_restore(const struct store *store, struct error *error);

/* Fails if another daemon uses the folder. The claim lasts until the descriptor is closed. */
MUST_USE bool store_claim_for_daemon(const char *folder, int *descriptor, struct error *error);
/* True once the lock file has been deleted. */
bool store_claim_is_lost(int descriptor);
bool store_has_daemon(const struct store *store);
