/* The command line, and the options in the environment. */
#include <ctype.h>
#include <limits.h>
#include <strings.h>

#include "ampl.h"

static const char USAGE[] =
    "Usage: npasa MODEL[.nl] [-AMPL] [-s] [NAME=VALUE...]\n"
    "Solves a model in AMPL's .nl format, text or binary. Its variables must be continuous.\n"
    "\n"
    "  -AMPL          write MODEL.sol for a modelling tool, and exit with 0 however the solve ends\n"
    "  -s             write MODEL.sol\n"
    "  -=             list the options\n"
    "  -v, --version  print the version\n"
    "  -h, --help     print this text\n"
    "\n"
    "Options are npasa's or IPOPT's. They come from the variable npasa_options (ipopt_options, if the program is\n"
    "named ipopt), then from the command line, then from the file ipopt.opt. wantsol=2 prints the variables.\n"
    "MODEL.row and MODEL.col, if they exist, give the names in messages.\n"
    "\n"
    "Exit status: 0 solved, 1 bad command or model, 2 not solved.\n";

static const char OWN_OPTIONS[] =
    "wantsol\n    The sum of: 1 write MODEL.sol, 2 print the variables, 4 print the duals, 8 print no result.\n"
    "objno\n    The objective to use, from 1. With 0 any feasible point will do.\n"
    "halt_on_ampl_error\n    With yes, exit at the first undefined value, and say where it arose.\n"
    "print_level\n    0 is silent, 1 prints a summary, and 2 also a line per iteration, as do IPOPT's 5 to 12.\n";

static bool is(const char *a, const char *b) { return strcmp(a, b) == 0; }

static void list_options(void) {
    fputs(OWN_OPTIONS, stdout);
    for (int64_t k = 0; k < npasa_option_count(); k++)
        if (!is(npasa_option_name(k), "print_level"))
            printf("%s\n    %s\n", npasa_option_name(k), npasa_option_help(k));
    puts("\nEvery option of IPOPT is accepted too. Those that tune its method are ignored.");
}

static void print_version(bool is_named_ipopt) {
    int major, minor, release;
    GetIpoptVersion(&major, &minor, &release);
    /* Pyomo looks for IPOPT's name and number in the first two words. */
    if (is_named_ipopt) printf("Ipopt %d.%d.%d (npasa %s), ", major, minor, release, npasa_version());
    else printf("npasa %s, ", npasa_version());
    printf("ASL(%ld)\n", ASLdate_ASL);
}

static int integer(const char *name, const char *value, long most) {
    char *end;
    long number = strtol(value, &end, 10);
    if (end == value || *end || number < 0 || number > most)
        refuse("option \"%s\" cannot be \"%s\": it takes an integer from 0 to %ld", name, value, most);
    return (int)number;
}

static bool is_npasas_own(const char *name) {
    for (int64_t k = 0; k < npasa_option_count(); k++)
        if (is(name, npasa_option_name(k))) return true;
    return false;
}

/* `value` without the quotes around it. */
static char *unquoted(char *value) {
    size_t length = strlen(value);
    if (length < 2 || !strchr("\"'", *value) || value[length - 1] != *value) return value;
    value[length - 1] = '\0';
    return value + 1;
}

static void add_setting(Command *command, char *name, char *value) {
    value = unquoted(value);
    if (is(name, "wantsol")) {
        command->wanted = integer(name, value, 15);
    } else if (is(name, "objno")) {
        command->objective = integer(name, value, INT_MAX) - 1;
        command->has_objno = true;
    } else if (is(name, "halt_on_ampl_error")) {
        command->halts_on_error = strcasecmp(value, "yes") == 0;
        if (!command->halts_on_error && strcasecmp(value, "no") != 0)
            refuse("option \"%s\" cannot be \"%s\": it takes yes or no", name, value);
    } else if (is(name, "print_level") || is(name, "outlev")) {
        /* Both solvers have this option. Where npasa's levels 1 and 2 speak, IPOPT's are silent. */
        if (!command->is_named_ipopt) value = is(value, "1") ? "3" : is(value, "2") ? "5" : value;
        command->settings[command->count++] = (Setting){"print_level", value};
    } else if (is_npasas_own(name)) {
        char *prefixed = allocate(sizeof "npasa." + strlen(name), 1);
        command->settings[command->count++] = (Setting){strcat(strcpy(prefixed, "npasa."), name), value};
    } else {
        command->settings[command->count++] = (Setting){is(name, "maxit") ? "max_iter" : name, value};
    }
}

/* Copies the word at `*text`, which may be in quotes, and moves on to the next. */
static char *take_word(const char **text, const char *ends) {
    const char *start = *text, *closing = *start && strchr("\"'", *start) ? strchr(start + 1, *start) : NULL;
    size_t length = closing ? (size_t)(closing + 1 - start) : strcspn(start, ends);
    *text += length;
    while (isspace((unsigned char)**text)) ++*text;
    return memcpy(allocate(length, 1), start, length);
}

/* `text` holds pairs of a name and a value, with or without = between them. */
static void add_settings(Command *command, const char *text) {
    while (isspace((unsigned char)*text)) text++;
    while (*text) {
        char *name = take_word(&text, "= \t\r\n");
        if (*text == '=') text += 1 + strspn(text + 1, " \t\r\n");
        if (!*text) refuse("option \"%s\" has no value", name);
        add_setting(command, name, take_word(&text, " \t\r\n"));
    }
}

static void read_flag(Command *command, const char *flag) {
    if (is(flag, "-AMPL")) {
        command->is_for_ampl = true;
    } else if (is(flag, "-s")) {
        command->wanted |= 1;
    } else {
        if (is(flag, "-v") || is(flag, "--version")) print_version(command->is_named_ipopt);
        else if (is(flag, "-h") || is(flag, "--help") || is(flag, "-?")) fputs(USAGE, stdout);
        else if (is(flag, "-=") || is(flag, "--print-options")) list_options();
        else refuse("unknown flag %s; --help lists the flags", flag);
        exit(EXIT_SUCCESS);
    }
}

Command read_command(int argc, char **argv) {
    const char *path = argc > 0 ? argv[0] : "", *slash = strrchr(path, '/');
    Command command = {.is_named_ipopt = strncmp(slash ? slash + 1 : path, "ipopt", strlen("ipopt")) == 0};
    const char *environment = getenv(command.is_named_ipopt ? "ipopt_options" : "npasa_options");
    command.settings = allocate((size_t)argc + (environment ? strlen(environment) : 0), sizeof(Setting));
    if (environment) add_settings(&command, environment);

    for (int k = 1; k < argc; k++) {
        char *word = argv[k], *equals = strchr(word, '=');
        if (*word == '-') {
            read_flag(&command, word);
        } else if (!command.stub) {
            command.stub = word;
        } else if (equals) {
            *equals = '\0';
            add_setting(&command, word, equals + 1);
        } else if (k + 1 < argc) {
            add_setting(&command, word, argv[++k]);
        } else {
            refuse("\"%s\" is not an option of the form NAME=VALUE, and the model is %s", word, command.stub);
        }
    }
    if (!command.stub) refuse("no model was given\n%s", USAGE);
    return command;
}

/* Gives the option `name` the default of npasa's option `own`. */
static bool set_default(IpoptProblem problem, const char *name, const char *own) {
    int64_t k = 0;
    while (!is(npasa_option_name(k), own)) k++;
    return NpasaIpoptSetOption(problem, name, npasa_option_default(k));
}

/* The interface starts from IPOPT's defaults. Under its own name the program has npasa's. */
static bool set_defaults(const Command *command, IpoptProblem problem) {
    bool sets_feasibility = false;
    for (int k = 0; k < command->count; k++)
        sets_feasibility |= is(command->settings[k].name, "constr_viol_tol") ||
                            is(command->settings[k].name, "bound_relax_factor");
    return set_default(problem, "tol", "tolerance") && set_default(problem, "max_iter", "max_iterations") &&
           (sets_feasibility || set_default(problem, "npasa.feasibility_tolerance", "feasibility_tolerance"));
}

void apply_settings(const Command *command, IpoptProblem problem) {
    bool is_taken = command->is_named_ipopt || set_defaults(command, problem);
    for (int k = 0; is_taken && k < command->count; k++)
        is_taken = NpasaIpoptSetOption(problem, command->settings[k].name, command->settings[k].value);
    /* The library has said why. */
    if (!is_taken) refuse("nothing was solved; -= lists the options");
}
