/* What follows the first fit, in which order, and how much work each stage gets. */
#pragma once

#include "compiler/schedule/search/state.h"

/* Sets search->doomed. The last stage is search_promote, also after the deadline. */
void search_run_stages(struct search *search);
