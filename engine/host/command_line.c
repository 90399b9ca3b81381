#include "host/command_line.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "bind/embedded.h"
#include "core/number.h"
#include "core/suggest.h"

static const char *const OPTIONS[] = {
    "-e",        "-i",           "-o",           "--output",       "--help",
    "--version", "--restricted", "--time-limit", "--memory-limit", NULL};

typedef struct {
    isg_context *context;
    char **next;
} words;

static bool is_option(const char *word, const char *name) {
    size_t length = strlen(name);
    return strncmp(word, name, length) == 0 &&
           (word[length] == '\0' || (word[length] == '=' && name[1] == '-'));
}

static bool is_output_option(const char *word) {
    return is_option(word, "-o") || is_option(word, "--output");
}

static isg_status take_value(words *rest, const char *option, const char **value) {
    if (*value)
        return FAIL(rest->context, ISG_ERROR_ARGUMENT, "%s is given twice", option);
    const char *equals = strchr(option, '=');
    if (!equals && !*rest->next)
        return FAIL(rest->context, ISG_ERROR_ARGUMENT, "%s needs a value", option);
    *value = equals ? equals + 1 : *rest->next++;
    return ISG_OK;
}

static isg_status take_positive(words *rest, const char *option, double *value) {
    const char *text = NULL;
    char *end = NULL;
    TRY(take_value(rest, option, &text));
    *value = number_parse(text, &end);
    if (*end || !(*value > 0 && *value < 1e12))
        return FAIL(rest->context, ISG_ERROR_ARGUMENT, "%s needs a positive number, not '%s'",
                    option, text);
    return ISG_OK;
}

static isg_status take_option(words *rest, const char *word, command_line *line) {
    if (is_option(word, "-e"))
        return take_value(rest, word, &line->code);
    if (is_output_option(word))
        return take_value(rest, word, &line->output);
    if (is_option(word, "--time-limit"))
        return take_positive(rest, word, &line->engine.time_limit);
    if (is_option(word, "--memory-limit")) {
        double megabytes = 0;
        TRY(take_positive(rest, word, &megabytes));
        line->engine.memory_limit = 1 + (size_t)(megabytes * 1e6);
    } else if (strcmp(word, "-i") == 0) {
        line->interactive = true;
    } else if (strcmp(word, "--restricted") == 0) {
        line->engine.restricted = true;
    } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        line->help = true;
    } else if (strcmp(word, "--version") == 0) {
        line->version = true;
    } else {
        suggest_name(rest->context, "option", word, OPTIONS);
        return ISG_ERROR_ARGUMENT;
    }
    return ISG_OK;
}

isg_status command_line_parse(isg_context *context, int argc, char **argv, command_line *line) {
    *line = (command_line){.engine = isg_engine_defaults()};
    words rest = {context, argv + (argc > 0)};
    while (*rest.next && (*rest.next)[0] == '-' && strcmp(*rest.next, "--") != 0) {
        const char *word = *rest.next++;
        TRY(take_option(&rest, word, line));
    }
    bool literal = *rest.next && strcmp(*rest.next, "--") == 0;
    rest.next += literal;
    if (!line->code && *rest.next)
        line->subject = *rest.next++;

    /* -o may also follow the script or command, up to a "--". */
    char **kept = rest.next;
    line->arguments = (const char *const *)kept;
    while (*rest.next) {
        char *word = *rest.next++;
        literal = literal || strcmp(word, "--") == 0;
        if (!literal && is_output_option(word))
            TRY(take_value(&rest, word, &line->output));
        else
            *kept++ = word;
    }
    *kept = NULL;
    if (line->output && !line->code && !line->subject)
        return FAIL(context, ISG_ERROR_ARGUMENT, "-o needs a script, a command or -e");
    return ISG_OK;
}

/* The file's command name, with ".lua" still after it, or NULL. */
static const char *command_of(const embedded_file *file) {
    const char *folder = "scripts/", *name = file->path + strlen(folder);
    return strncmp(file->path, folder, strlen(folder)) == 0 && !strchr(name, '/') ? name : NULL;
}

bool command_line_names_script(const command_line *line) {
    size_t length = strlen(line->subject);
    for (const embedded_file *file = embedded_files; file->path; file++) {
        const char *name = command_of(file);
        if (name && strncmp(name, line->subject, length) == 0 && strcmp(name + length, ".lua") == 0)
            return false;
    }
    struct stat facts;
    return strpbrk(line->subject, "./") || stat(line->subject, &facts) == 0;
}

void command_line_print_help(void) {
    puts("isinglass: the 2D Ising correlation function in a field, and fits of membranes to it\n\n"
         "usage: isinglass                      the interactive prompt\n"
         "       isinglass COMMAND ARGUMENTS    a command; COMMAND --help describes it\n"
         "       isinglass FILE.lua ARGUMENTS   a script\n"
         "       isinglass -e CODE              a line of Lua\n\n"
         "commands:");
    for (const embedded_file *file = embedded_files; file->path; file++) {
        const char *name = command_of(file), *summary = file->text + strspn(file->text, "- ");
        if (name)
            printf("  %-20.*s%.*s\n", (int)strcspn(name, "."), name, (int)strcspn(summary, "\n"),
                   summary);
    }
    puts("\noptions:\n"
         "  -o, --output FILE   write the JSON to FILE, not to standard output\n"
         "  -i                  go on to the prompt after the script or command\n"
         "  --restricted        allow no files, processes, C modules or bytecode\n"
         "  --time-limit S      stop after S seconds\n"
         "  --memory-limit MB   use at most MB megabytes\n"
         "  --help, --version\n\n"
         "What a script returns is written as JSON. Summaries and warnings go to standard error.\n"
         "At a terminal a command shows only its summary: -o or a pipe gives the JSON.\n"
         "Exit status: 0, 1 for a failure, 2 for a wrong call.");
}
