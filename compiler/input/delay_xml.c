/* Histograms of the form <histogram><bin low="4.18ms">12</bin>...</histogram>. */
#include <expat.h>
#include <string.h>

#include "compiler/input/delay_rows.h"
#include "compiler/input/limits.h"

struct xml_reader {
    struct delay_rows *rows;
    XML_Parser parser;
    bool stopped;
    size_t depth;
    /* The bin that is open, if its line is not 0. */
    uint32_t line;
    char low[96], weight[256];
};

static struct place current_place(const struct xml_reader *reader)
{
    return (struct place){reader->rows->request->path,
                          (uint32_t)XML_GetCurrentLineNumber(reader->parser)};
}

static void stop(struct xml_reader *reader, const char *cause)
{
    if (cause && !reader->stopped)
        problem(reader->rows->problems, current_place(reader), "%s", cause);
    reader->stopped = true;
    XML_StopParser(reader->parser, XML_FALSE);
}

static void begin_element(void *context, const char *name, const char **attributes)
{
    struct xml_reader *reader = context;
    if (++reader->depth > DEEPEST_NESTING)
        stop(reader, "the elements pass the limit of nesting");
    if (reader->line)
        stop(reader, "a <bin> holds only its weight");
    for (const char **at = attributes; *at; at += 2) {
        if (strcmp(*at, "unit") != 0)
            continue;
        if (!time_unit(at[1]))
            stop(reader, "the unit is unknown; use ns, us, ms or s");
        else if (!delay_rows_take_unit(reader->rows, current_place(reader).line, "attribute", at[1],
                                       time_unit(at[1])))
            stop(reader, NULL);
    }
    if (strcmp(name, "bin") != 0)
        return;
    while (*attributes && strcmp(*attributes, "low") != 0)
        attributes += 2;
    if (!*attributes || strlen(attributes[1]) >= sizeof reader->low) {
        stop(reader, "a <bin> needs its lower edge, as low=\"4.18ms\"");
        return;
    }
    snprintf(reader->low, sizeof reader->low, "%s", attributes[1]);
    reader->weight[0] = '\0';
    reader->line = current_place(reader).line;
}

static void take_text(void *context, const char *text, int length)
{
    struct xml_reader *reader = context;
    if (!reader->line)
        return;
    if (strlen(reader->weight) + (size_t)length < sizeof reader->weight)
        strncat(reader->weight, text, (size_t)length);
    else
        stop(reader, "a <bin> holds only its weight");
}

static void end_element(void *context, const char *name)
{
    struct xml_reader *reader = context;
    uint32_t line = reader->line;
    (void)name;
    reader->depth--;
    reader->line = 0;
    if (!line || reader->stopped)
        return;
    const char *low = text_trim(reader->low), *weight = text_trim(reader->weight);
    /* OMNeT++ begins with a bin for all that is lower, and no delay is lower than 0. */
    if (strncmp(low, "-inf", 4) == 0)
        low = "0";
    if (!delay_rows_add(reader->rows, line, low, *weight ? weight : "0"))
        stop(reader, NULL);
}

static void refuse_doctype(void *context, const char *name, const char *system, const char *public,
                           int has_subset)
{
    (void)name, (void)system, (void)public;
    if (has_subset)
        stop(context, "a histogram cannot define entities");
}

void delay_xml_read(struct delay_rows *rows, const char *text)
{
    /* The text is decoded already, whatever encoding it declares. */
    struct xml_reader reader = {.rows = rows, .parser = XML_ParserCreate("UTF-8")};
    if (!reader.parser) {
        problem(rows->problems, rows->request->named_at, "out of memory");
        return;
    }
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, begin_element, end_element);
    XML_SetCharacterDataHandler(reader.parser, take_text);
    XML_SetStartDoctypeDeclHandler(reader.parser, refuse_doctype);
    if (XML_Parse(reader.parser, text, (int)strlen(text), XML_TRUE) != XML_STATUS_OK &&
        !reader.stopped)
        problem(rows->problems, current_place(&reader), "bad XML: %s",
                XML_ErrorString(XML_GetErrorCode(reader.parser)));
    XML_ParserFree(reader.parser);
}
