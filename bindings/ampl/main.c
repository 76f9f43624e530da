/* The npasa executable, a solver for AMPL and for the modelling tools that speak its protocol. */
#include <stdarg.h>

#include "ampl.h"

ASL_pfgh *asl;

void refuse(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fputs("npasa: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _Exit(EXIT_REFUSED);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory) refuse("out of memory");
    return memory;
}

static int solve(const Command *command, const Model *model, Point *point) {
    IpoptProblem problem = create_problem(model, command->halts_on_error);
    apply_settings(command, problem);
    Ending ending = {0};
    ending.code =
        IpoptSolve(problem, point->x, point->g, &point->f, point->mult_g, point->mult_x_L, point->mult_x_U, NULL);
    /* The library has said why. */
    if (ending.code == Invalid_Option || ending.code == Invalid_Problem_Definition) refuse("nothing was solved");
    if (ending.code == Invalid_Number_Detected) explain_undefined(point->x);

    double status = -1;
    if (ending.code == Infeasible_Problem_Detected) NpasaIpoptGetStatistic(problem, "status", &status);
    ending.status = (int)status;
    FreeIpoptProblem(problem);
    return write_answer(command, model, point, ending);
}

int main(int argc, char **argv) {
    Command command = read_command(argc, argv);
    Model model = read_model(&command);
    Point point = read_start(&model);
    int result = answer_crossed_limits(&command, &point);
    if (result < 0) result = solve(&command, &model, &point);
    /* A modelling tool reads the result from the .sol file, and takes any other exit status for a crash. */
    return command.is_for_ampl || result < 100 ? EXIT_SUCCESS : EXIT_NOT_SOLVED;
}
