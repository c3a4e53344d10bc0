#include "compiler/report/report.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/output/single_file.h"
#include "compiler/report/page_data.h"

/* CMake makes these from the files in page/. */
static const unsigned char markup[] = {
#include "report_markup.inc"
};
static const unsigned char style[] = {
#include "report_style.inc"
};
static const unsigned char script[] = {
#include "report_script.inc"
};

/* It stands in the first lines of page.html. */
static const char mark[] = "<meta name=\"generator\" content=\"gatewright report\">";

/* Prints the markup up to a slot, and returns what follows the slot. */
static const char *print_until(FILE *file, const char *rest, const char *slot)
{
    const char *place = strstr(rest, slot);
    fwrite(rest, 1, (size_t)(place - rest), file);
    return place + strlen(slot);
}

/* The page's security policy lets only the script with this hash run. */
static void print_script_hash(FILE *file)
{
    unsigned char hash[crypto_hash_sha256_BYTES];
    char text[sodium_base64_ENCODED_LEN(sizeof hash, sodium_base64_VARIANT_ORIGINAL)];
    crypto_hash_sha256(hash, script, sizeof script - 1);
    fputs(sodium_bin2base64(text, sizeof text, hash, sizeof hash, sodium_base64_VARIANT_ORIGINAL),
          file);
}

/* JSON has a '<' only within strings, where an escaped one cannot end the script element. */
static int print_escaped(const char *text, size_t size, void *file)
{
    for (size_t i = 0; i < size; i++)
        if (text[i] == '<')
            fputs("\\u003c", file);
        else
            putc(text[i], file);
    return 0;
}

static void print_list(FILE *file, const json_t *list)
{
    if (list)
        json_dump_callback(list, print_escaped, file, JSON_COMPACT);
    else
        fputs("[]", file);
}

static bool print_page(FILE *file, const struct report *report, struct error *error)
{
    const char *rest = print_until(file, (const char *)markup, "{{script-hash}}");
    print_script_hash(file);
    rest = print_until(file, rest, "{{style}}");
    fputs((const char *)style, file);
    rest = print_until(file, rest, "{{data}}");
    struct writer *writer = writer_open(file, WRITER_JSON);
    bool done = page_data_write(writer, report, error);
    writer_close(writer);
    rest = print_until(file, rest, "{{sweep}}");
    print_list(file, report->results->sweep);
    rest = print_until(file, rest, "{{verifications}}");
    print_list(file, report->results->verifications);
    rest = print_until(file, rest, "{{diagnosis}}");
    print_list(file, report->results->diagnosis);
    rest = print_until(file, rest, "{{script}}");
    fputs((const char *)script, file);
    fputs(rest, file);
    return done;
}

bool report_write(const struct report *report, const char *path, struct error *error)
{
    if (!single_file_check(path, mark, "an earlier report", error))
        return false;
    char *page = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&page, &size);
    if (!file)
        return fail_errno(error, STATUS_FAILED, "cannot build the page");
    bool done = print_page(file, report, error), whole = !ferror(file);
    if (fclose(file) != 0 || !whole)
        done = fail_errno(error, STATUS_FAILED, "cannot build the page");
    done = done && single_file_write(path, page, size, error);
    free(page);
    return done;
}
