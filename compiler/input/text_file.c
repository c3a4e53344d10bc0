#include "compiler/input/text_file.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define CODE_PAGE "WINDOWS-1252"

struct signature {
    const char *bytes;
    size_t size;
    const char *meaning;
};

static const struct signature byte_order_marks[] = {
    {"\xff\xfe\0\0", 4, "UTF-32LE"}, {"\0\0\xfe\xff", 4, "UTF-32BE"}, {"\xff\xfe", 2, "UTF-16LE"},
    {"\xfe\xff", 2, "UTF-16BE"},     {UTF8_MARK, 3, "UTF-8"},         {NULL, 0, NULL},
};

static const struct signature other_formats[] = {
    {"PK\3\4", 4, "a workbook or a ZIP archive; save the sheet as CSV"},
    {"\xd0\xcf\x11\xe0", 4, "an Excel workbook; save the sheet as CSV"},
    {"\x1f\x8b", 2, "compressed; unpack it first"},
    {"{\\rtf", 5, "rich text; save it as plain text"},
    {NULL, 0, NULL},
};

static bool read_from_disk(const void *context, const char *path, size_t limit,
                           struct bytes *content, struct error *error)
{
    (void)context;
    return file_read(path, limit, content, error);
}

const struct file_source disk_files = {.read = read_from_disk};

static const char *recognise(struct bytes content, const struct signature *signature)
{
    while (signature->bytes && (content.size < signature->size ||
                                memcmp(content.data, signature->bytes, signature->size) != 0))
        signature++;
    return signature->meaning;
}

static uint32_t line_at(const char *text, size_t offset)
{
    uint32_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n');
    return line;
}

/* Up to the first NUL or malformed character. */
static size_t valid_utf8_size(const char *text)
{
    size_t size = 0, step = 1;
    while (text[size] && step) {
        step = (unsigned char)text[size] < 0x80 ? 1 : text_character_size(text + size);
        size += step;
    }
    return size;
}

/* Western text has only a few letters beyond ASCII in a row, and they do not pair up as UTF-8. */
static bool is_western(const char *text)
{
    for (size_t run = 0; *text; text++) {
        run = (unsigned char)*text < 0x80 ? 0 : run + 1;
        if (run > 3 || (run && text_character_size(text)))
            return false;
    }
    return true;
}

static const char *detect_encoding(struct bytes content)
{
    const char *marked = recognise(content, byte_order_marks);
    if (marked)
        return marked;
    /* Without a mark, UTF-16 shows by the zeros in its ASCII characters. */
    const uint8_t *bytes = content.data;
    if (content.size >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3])
        return "UTF-16LE";
    if (content.size >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3])
        return "UTF-16BE";
    const char *text = (const char *)bytes;
    return text[valid_utf8_size(text)] && is_western(text) ? CODE_PAGE : "UTF-8";
}

/* Stops at what is not in the encoding; `whole` tells whether it got to the end. */
static struct bytes convert(struct bytes content, const char *encoding, bool *whole)
{
    size_t room = 3 * content.size, left = content.size;
    char *text = mem_array(room + 1, 1), *from = (char *)content.data, *to = text;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter != (iconv_t)-1) {
        iconv(converter, &from, &left, &to, &room);
        iconv_close(converter);
    }
    *whole = left == 0;
    return (struct bytes){(uint8_t *)text, (size_t)(to - text)};
}

/* The micro sign and the no-break space are the same in Windows' code pages; letters are not. */
static void warn_of_guess(struct problems *problems, const char *path, const char *original)
{
    for (size_t i = 0; original[i]; i++) {
        unsigned char byte = (unsigned char)original[i];
        if (byte >= 0x80 && byte != 0xb5 && byte != 0xa0) {
            problem_warning(problems, (struct place){path, line_at(original, i)},
                            "the file is not UTF-8 and is read as Windows-1252; if its letters "
                            "come out wrong, save it as UTF-8");
            return;
        }
    }
}

/* Also drops byte-order marks that begin a line, as in joined files, and DOS's end-of-file mark. */
static void unify_lines(char *text)
{
    char *to = text;
    for (const char *from = text; *from;) {
        if ((to == text || to[-1] == '\n') && strncmp(from, UTF8_MARK, 3) == 0) {
            from += 3;
        } else if (*from == '\r') {
            /* CR CR LF is what a CRLF writer leaves in a Windows text file. */
            from += from[1] == '\n' ? 2 : from[1] == '\r' && from[2] == '\n' ? 3 : 1;
            *to++ = '\n';
        } else {
            *to++ = *from++;
        }
    }
    to -= to > text && to[-1] == '\x1a';
    *to = '\0';
}

/* Takes over the content. */
static char *decode(struct problems *problems, const char *path, struct bytes content)
{
    const char *encoding = detect_encoding(content);
    bool whole = true;
    if (strcmp(encoding, "UTF-8") != 0) {
        struct bytes converted = convert(content, encoding, &whole);
        if (whole && strcmp(encoding, CODE_PAGE) == 0)
            warn_of_guess(problems, path, (const char *)content.data);
        free(content.data);
        content = converted;
    }
    char *text = (char *)content.data;
    size_t valid = valid_utf8_size(text);
    if (whole && valid == content.size) {
        unify_lines(text);
        return text;
    }
    struct place place = {path, line_at(text, valid)};
    if (valid < content.size && !text[valid])
        problem(problems, place, "this is not text: it holds a NUL character");
    else
        problem(problems, place,
                "a character is not valid %s, and the file's code page cannot be told; save it as "
                "UTF-8",
                encoding);
    free(text);
    return NULL;
}

char *text_file_read(struct input *input, const char *path, struct place named_at)
{
    struct bytes content;
    struct error error;
    if (input->bytes_read > LARGEST_INPUT)
        return NULL; /* the file that passed the limit has said so */
    if (!input->source->read(input->source->context, path, LARGEST_FILE, &content, &error)) {
        problem_from(&input->problems, named_at, &error);
        return NULL;
    }
    input->bytes_read += content.size;
    const char *other_format = recognise(content, other_formats);
    if (input->bytes_read > LARGEST_INPUT)
        problem(&input->problems, named_at,
                "with %s, the files together are larger than the limit of %d bytes", path,
                LARGEST_INPUT);
    else if (other_format)
        problem(&input->problems, (struct place){path, 0}, "this file is %s", other_format);
    else
        return decode(&input->problems, path, content);
    free(content.data);
    return NULL;
}

size_t text_blank_size(const char *text)
{
    static const char *const wide_blanks[] = {"\u00a0", "\u2007", "\u2009",
                                              "\u200b", "\u202f", "\u3000"};
    if ((unsigned char)*text < 0x80)
        return *text == ' ' || *text == '\t';
    for (size_t i = 0; i < COUNT_OF(wide_blanks); i++)
        if (strncmp(text, wide_blanks[i], strlen(wide_blanks[i])) == 0)
            return strlen(wide_blanks[i]);
    return 0;
}

char *text_trim(char *text)
{
    char *first = NULL, *end = text;
    for (char *next = text; *next;) {
        size_t blank = *next == '\n' ? 1 : text_blank_size(next);
        if (!blank) {
            first = first ? first : next;
            end = next + 1;
        }
        next += blank ? blank : 1;
    }
    *end = '\0';
    return first ? first : text;
}
