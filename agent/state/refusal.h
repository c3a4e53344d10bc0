/* Why the last apply failed on a node that has no bundle, so that `status` does not call it fine.
 */
#pragma once

/* NULL forgets it. A folder that cannot be written loses it without a word. */
void refusal_note(const char *folder, const char *message);
/* NULL if there is none. The caller frees it. */
char *refusal_read(const char *folder);
