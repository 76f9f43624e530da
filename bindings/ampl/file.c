/* Opens the .nl file. The library's reader trusts its input: it exits at a bad line, and a missing expression or a
   wild index crashes it. */
#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ampl.h"

static bool is_reading;

/* The library has said which line is wrong, and is exiting. */
static void on_exit_while_reading(void) {
    if (is_reading) refuse("%s: " DAMAGED, filename);
}

static void on_crash_while_reading(int signal_number) {
    static const char MESSAGE[] = "npasa: " DAMAGED ", or an expression is nested too deeply for the stack\n";
    ssize_t ignored = write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    (void)ignored, (void)signal_number;
    _Exit(EXIT_REFUSED);
}

static void set_reading(bool value) {
    static const int CRASHES[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};
    static char spare_stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    struct sigaction action = {.sa_handler = value ? on_crash_while_reading : SIG_DFL, .sa_flags = SA_ONSTACK};
    for (size_t k = 0; k < sizeof CRASHES / sizeof *CRASHES; k++) sigaction(CRASHES[k], &action, NULL);
    is_reading = value;
}

/* The size of the file of `stub`, found as the library finds it, which must begin as an .nl file does. */
static off_t size_of_file(const char *stub) {
    char *path = strcat(strcpy(allocate(strlen(stub) + sizeof ".nl", 1), stub), ".nl");
    size_t length = strlen(stub);
    if (access(path, F_OK) != 0 && length > 3 && strcmp(stub + length - 3, ".nl") == 0) path[length] = '\0';
    if (access(path, F_OK) != 0 && access(stub, F_OK) == 0) refuse("%s must be renamed to end in .nl", stub);
    FILE *file = fopen(path, "rb");
    struct stat status;
    int first = file ? getc(file) : EOF, second = file ? getc(file) : EOF;
    if (!file || ferror(file) || fstat(fileno(file), &status) != 0) refuse("cannot read %s: %s", path, strerror(errno));
    if (first == EOF) refuse("%s is empty", path);
    if (first >= 0xef || first == 0 || second == 0)
        refuse("%s has a byte-order mark or is UTF-16: save it as plain ASCII, or write it again", path);
    if (!strchr("gGbBhHzZ", first)) refuse("%s is not in AMPL's .nl format, which starts with g or b", path);
    fclose(file);
    return status.st_size;
}

FILE *begin_reading(const char *stub) {
    off_t bytes = size_of_file(stub);
    atexit(on_exit_while_reading);
    set_reading(true);
    FILE *file = jac0dim(stub, 0);
    /* Each of these things takes a byte at least. */
    const double counts[] = {n_var, n_con, n_obj, nfunc, comb, comc, como, comc1, como1, (double)nZc, (double)nZo};
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++)
        if (counts[k] < 0 || counts[k] > (double)bytes)
            refuse("%s: " DAMAGED ": it is too short for its header", filename);
    return file;
}

void end_reading(void) { set_reading(false); }

FILE *without_blank_end(FILE *file) {
    struct stat status;
    if (binary_nl || fstat(fileno(file), &status) != 0) return file;
    size_t size = (size_t)(status.st_size - ftello(file));
    char *text = allocate(size, 1);
    size_t end = size = fread(text, 1, size, file);
    fclose(file);
    while (end > 0 && isspace((unsigned char)text[end - 1])) end--;
    /* The last number might have lost digits. */
    if (!strpbrk(text + end, "\r\n")) refuse("%s: " DAMAGED ": its last line has no line end", filename);
    text[end] = '\n';
    if (!(file = fmemopen(text, end + 1, "r"))) refuse("out of memory");
    return file;
}
