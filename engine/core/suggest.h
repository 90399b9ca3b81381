/* The message for a name that is not one of the known ones. */
#ifndef CORE_SUGGEST_H
#define CORE_SUGGEST_H

#include "core/context.h"

/* Sets "unknown <kind> 'x': did you mean 'y'? (known: ...)", without the question if no name is
 * near. `known` ends with NULL. */
void suggest_name(isg_context *context, const char *kind, const char *name,
                  const char *const *known);

#endif
