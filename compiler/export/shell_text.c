#include "compiler/export/shell_text.h"

#include <stdarg.h>
#include <string.h>

void shell_word(FILE *file, const char *text)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    if (*text && !text[strspn(text, plain)]) {
        fputs(text, file);
        return;
    }
    putc('\'', file);
    for (; *text; text++)
        if (*text == '\'')
            fputs("'\\''", file);
        else
            putc(*text, file);
    putc('\'', file);
}

void shell_comment(FILE *file, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fputs("# ", file);
    for (const char *at = line; *at; at++)
        putc((unsigned char)*at < ' ' ? '?' : *at, file);
    putc('\n', file);
}
