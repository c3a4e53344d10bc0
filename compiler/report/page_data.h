/* The JSON that the page's script reads. It is private to the two, and page/model.js links it. */
#pragma once

#include "compiler/report/report.h"
#include "proto/base/writer.h"

/* Leaves the writer at its top level after a failure too. */
MUST_USE bool page_data_write(struct writer *writer, const struct report *report,
                              struct error *error);
