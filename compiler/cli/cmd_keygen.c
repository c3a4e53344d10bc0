#include <stdlib.h>

#include "proto/base/command.h"
#include "proto/base/memory.h"
#include "proto/base/text.h"
#include "proto/bundle/signature.h"

static const struct command_option options[] = {
    OUTPUT_OPTION("KEY", "the secret key's file; the public key goes to KEY.pub"),
    JSON_OPTION,
    {0},
};

static enum status run(const struct arguments *arguments, struct error *error)
{
    const char *path = argument_text(arguments, "output");
    struct public_key key;
    if (!signing_key_generate(path, &key, error))
        return error->status;
    char digits[2 * PUBLIC_KEY_BYTES + 1], *public_path = mem_format("%s.pub", path);
    text_hex(digits, key.bytes, sizeof key.bytes);
    struct writer *writer = writer_open(stdout, argument_format(arguments));
    writer_text(writer, "secret_key_file", path);
    writer_text(writer, "public_key_file", public_path);
    writer_text(writer, "public_key", digits);
    writer_close(writer);
    free(public_path);
    return STATUS_YES;
}

const struct command keygen_command = {
    .name = "keygen",
    .summary = "Make an Ed25519 key pair for signing bundles.",
    .details = "Give KEY to 'compile --sign' and KEY.pub to the agents. No key is ever replaced.",
    .options = options,
    .run = run,
};
