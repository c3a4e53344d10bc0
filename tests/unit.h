/* cmocka, with the headers that it needs first. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* cmocka's fail() would hide the project's. */
#include <cmocka.h>
#undef fail

#define TEST(name) static void name(void **state __attribute__((unused)))
