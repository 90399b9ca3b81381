/* The interactive prompt. lua/isinglass/shell/prompt.lua evaluates; this reads. */
#ifndef HOST_PROMPT_H
#define HOST_PROMPT_H

#include "host/console.h"
#include "isg_engine.h"

/* Before a script that the prompt will go on from. */
void prompt_expect(isg_engine *engine);

/* Reads to the end of the input. False if that was piped and some entry failed. */
bool prompt_run(isg_engine *engine, console *output);

#endif
