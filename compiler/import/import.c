#include "compiler/import/import.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"
#include "compiler/input/limits.h"

bool import_run(struct import *import, const struct importer *importer,
                const struct file_source *source, const char *const *paths, struct error *error)
{
    *import = (struct import){.input.source = source, .document.place = {paths[0], 1}};
    struct document *document = &import->document;
    document_begin(document, NULL, VALUE_MAPPING);
    document_format(document, "format", "%d", NETWORK_FORMAT);
    document_text(document, "name", importer->name);
    importer->convert(import, paths);
    if (!import->input.problems.list.count) {
        document_end(document);
        import->network = network_from_document(&import->input, document_last(document), "");
    }
    if (import->network && importer->review)
        importer->review(import);
    for (size_t i = 0; import->network && i < import->notes.count; i++) {
        const struct import_note *note = &import->notes.items[i];
        char more[40] = "";
        if (note->count > 1)
            snprintf(more, sizeof more, " (and %zu more)", note->count - 1);
        problem_warning(&import->input.problems, note->first, "%s%s: %s", note->field, more,
                        note->treatment);
    }
    return problems_finish(&import->input.problems, error);
}

void import_free(struct import *import)
{
    network_free(import->network);
    free(import->notes.items);
    document_free(&import->document);
}

char *import_comment(const struct import *import, const struct importer *importer)
{
    char *comment = mem_format("Written by gatewright import %s.\n", importer->name);
    for (size_t i = 0; i < import->notes.count; i++) {
        const struct import_note *note = &import->notes.items[i];
        char *longer = mem_format("%s%s: %s\n", comment, note->field, note->treatment);
        free(comment);
        comment = longer;
    }
    return comment;
}

void import_note(struct import *import, struct place place, const char *field,
                 const char *treatment)
{
    for (size_t i = 0; i < import->notes.count; i++) {
        struct import_note *note = &import->notes.items[i];
        if (strcmp(note->field, field) == 0 && strcmp(note->treatment, treatment) == 0) {
            note->count++;
            return;
        }
    }
    if (import->notes.count >= MOST_UNKNOWN_FIELDS || strlen(field) > LONGEST_NAME)
        problem(&import->input.problems, place,
                "the field '%.40s' passes the limit of %d unknown fields of %d bytes each", field,
                MOST_UNKNOWN_FIELDS, LONGEST_NAME);
    else
        PUSH(import->notes,
             (struct import_note){arena_text(&import->document.arena, field), treatment, place, 1});
}

bool import_record(struct import *import, struct record *record, const struct value *value,
                   const struct shape *shape)
{
    struct problems *problems = &import->input.problems;
    *record = (struct record){problems, shape, value, PLAIN_NUMBERS, .tolerant = true};
    if (problems_overflow(problems) || !record_check(record))
        return false;
    import->document.place = value->place;
    for (uint32_t i = 0; i < value->count; i += 2)
        if (!shape->keys[word_index(shape->keys, value->items[i].text)])
            import_note(import, value->items[i].place, value->items[i].text, "ignored");
    return true;
}

bool record_nanoseconds(const struct record *record, const char *key, nanos *duration)
{
    return record_integer(record, key, 0, LONGEST_DURATION, duration);
}

bool record_bare_rate(const struct record *record, const char *key, const char *unit,
                      uint64_t *rate_bps)
{
    const char *text = record_text(record, key);
    struct number number;
    struct error error;
    if (!text)
        return false;
    if (number_read(text, record->style, &number, &error)) {
        number.unit = *number.unit ? number.unit : unit;
        if (parse_rate(number_plain(&number).text, rate_bps, &error))
            return true;
    }
    record_problem(record, key, "%s", error.message);
    return false;
}

void import_queues(struct import *import, const char *field, uint32_t queues)
{
    struct document *document = &import->document;
    if (queues > MOST_QUEUES)
        import_note(import, document->place, field, "lowered to the 16 that taprio can use");
    if (queues == device_profile(0)->queues)
        return;
    document_begin(document, "device", VALUE_MAPPING);
    document_format(document, "queues", "%u", queues > MOST_QUEUES ? MOST_QUEUES : queues);
    document_end(document);
}
