// One solve of a TNLP through the C interface. It is no part of IPOPT's interface.
#ifndef NPASA_COMPAT_IP_NPASA_SESSION_HPP
#define NPASA_COMPAT_IP_NPASA_SESSION_HPP

#include <exception>

#include "IpOptionsList.hpp"
#include "IpSolveStatistics.hpp"
#include "IpTNLP.hpp"

namespace Ipopt {
namespace detail {

// The C interface wants a variable, and a Jacobian entry if there is a row. A TNLP without them gets one more
// variable, fixed at 0, or an entry that is 0, and sees neither.
class Session {
public:
    Session(TNLP &tnlp, const OptionsList &options, const Journalist &journalist)
        : tnlp_(tnlp), options_(options), journalist_(journalist) {}

    // Throws what a callback threw. `statistics` is set if the solve reached a point.
    ApplicationReturnStatus run(SmartPtr<SolveStatistics> &statistics) {
        const Number cpu_time = CpuTime(), system_time = SysTime();
        OwnedProblem owner = create();
        IpoptProblemInfo *const problem = data_.problem_ = owner.get();
        if (!problem) return Invalid_Problem_Definition;
        if (!configure(problem)) return Invalid_Option;
        declare_rows(problem);
        if (!scale(problem)) return Invalid_Problem_Definition;
        const bool has_metadata = tnlp_.get_var_con_metadata(n_, variables_.words, variables_.integers, variables_.reals,
                                                             m_, rows_.words, rows_.integers, rows_.reals);

        Vector x = of_size(n_), z_L = x, z_U = x, g = of_size(m_), lambda = g;
        const bool warm = is_on("warm_start_init_point");
        require(tnlp_.get_starting_point(n_, true, x.data(), warm, warm ? z_L.data() : nullptr,
                                         warm ? z_U.data() : nullptr, m_, warm, warm ? lambda.data() : nullptr),
                "get_starting_point");
        // No solve returns this f, so it shows that there is no point.
        const Number unwritten = std::numeric_limits<Number>::infinity();
        Number f = unwritten;
        const ApplicationReturnStatus status =
            IpoptSolve(problem, x.data(), g.data(), &f, lambda.data(), z_L.data(), z_U.data(), this);
        if (thrown_) std::rethrow_exception(thrown_);
        if (f == unwritten) return status;

        // This reference keeps the problem alive, even if the client's next method solves again.
        const SmartPtr<SolveStatistics> own = statistics =
            new SolveStatistics(std::move(owner), CpuTime() - cpu_time, SysTime() - system_time);
        if (is_on("skip_finalize_solution_call")) return status;
        data_.iteration_ = own->IterationCount(), quantities_.f_ = f;
        NpasaIpoptGetStatistic(problem, "error", &quantities_.error_);
        if (has_metadata)
            tnlp_.finalize_metadata(n_, variables_.words, variables_.integers, variables_.reals, m_, rows_.words,
                                    rows_.integers, rows_.reals);
        tnlp_.finalize_solution(ending(status), n_, x.data(), z_L.data(), z_U.data(), m_, g.data(), lambda.data(), f,
                                &data_, &quantities_);
        return status;
    }

private:
    using Vector = std::vector<Number>;
    struct Metadata {
        TNLP::StringMetaDataMapType words;
        TNLP::IntegerMetaDataMapType integers;
        TNLP::NumericMetaDataMapType reals;
    };

    TNLP &tnlp_;
    const OptionsList &options_;
    const Journalist &journalist_;
    Index n_ = 0, m_ = 0, nele_jac_ = 0, nele_hess_ = 0;
    TNLP::IndexStyleEnum style_ = TNLP::C_STYLE;
    Metadata variables_, rows_;
    IpoptData data_;
    IpoptCalculatedQuantities quantities_;
    // An exception cannot pass through the library, so it waits here.
    std::exception_ptr thrown_;

    static Vector of_size(Index size) { return Vector(static_cast<std::size_t>(std::max(size, 1))); }

    static void require(bool returned, const std::string &method) {
        if (!returned) THROW_EXCEPTION(TNLP::INVALID_TNLP, method + " returned false")
    }

    bool is_on(const char *option) const {
        bool value = false;
        return options_.GetBoolValue(option, value, ""), value;
    }

    OwnedProblem create() {
        require(tnlp_.get_nlp_info(n_, m_, nele_jac_, nele_hess_, style_), "get_nlp_info");
        Vector x_L = of_size(n_), x_U = x_L, g_L = of_size(m_), g_U = g_L;
        // The library refuses a negative size, and names it.
        if (n_ >= 0 && m_ >= 0)
            require(tnlp_.get_bounds_info(n_, x_L.data(), x_U.data(), m_, g_L.data(), g_U.data()), "get_bounds_info");
        const Index nele_jac = m_ == 0 ? 0 : nele_jac_ == 0 ? 1 : nele_jac_;
        return OwnedProblem(CreateIpoptProblem(n_ == 0 ? 1 : n_, x_L.data(), x_U.data(), m_, g_L.data(), g_U.data(),
                                               nele_jac, nele_hess_, style_, value, constraints, gradient, jacobian, hessian));
    }

    // The application has read the option file, and its journals take the log.
    bool configure(IpoptProblemInfo *problem) const {
        int level = J_ALL;
        while (level > J_NONE && !journalist_.ProduceOutput(static_cast<EJournalLevel>(level), J_MAIN)) level--;
        return options_.apply_to(problem) && AddIpoptStrOption(problem, "option_file_name", "") &&
               AddIpoptStrOption(problem, "output_file", "") && AddIpoptIntOption(problem, "print_level", 0) &&
               NpasaIpoptSetLogCallback(problem, level, print) && SetIntermediateCallback(problem, intermediate) &&
               NpasaIpoptKeepAnswer(problem);
    }

    void declare_rows(IpoptProblemInfo *problem) const {
        std::vector<TNLP::LinearityType> types(static_cast<std::size_t>(m_), TNLP::NON_LINEAR);
        if (m_ == 0 || !tnlp_.get_constraints_linearity(m_, types.data())) return;
        const std::unique_ptr<bool[]> is_linear(new bool[types.size()]);
        for (std::size_t i = 0; i < types.size(); i++) is_linear[i] = types[i] == TNLP::LINEAR;
        NpasaIpoptDeclareRows(problem, is_linear.get());
    }

    bool scale(IpoptProblemInfo *problem) const {
        // Of the four words that this option takes, in either case, only user-scaling begins so.
        std::string method;
        if (!options_.GetStringValue("nlp_scaling_method", method, "") || (method[0] != 'u' && method[0] != 'U')) return true;
        Number objective = 1;
        bool use_x = false, use_g = false;
        Vector x = of_size(n_), g = of_size(m_);
        x[0] = 1;
        if (!tnlp_.get_scaling_parameters(objective, use_x, n_, x.data(), use_g, m_, g.data())) return true;
        return SetIpoptProblemScaling(problem, objective, use_x ? x.data() : nullptr, use_g ? g.data() : nullptr);
    }

    static SolverReturn ending(ApplicationReturnStatus status) {
        switch (status) {
        case Solve_Succeeded: return SUCCESS;
        case Solved_To_Acceptable_Level: return STOP_AT_ACCEPTABLE_POINT;
        case Infeasible_Problem_Detected: return LOCAL_INFEASIBILITY;
        case Search_Direction_Becomes_Too_Small: return STOP_AT_TINY_STEP;
        case Diverging_Iterates: return DIVERGING_ITERATES;
        case User_Requested_Stop: return USER_REQUESTED_STOP;
        case Maximum_Iterations_Exceeded: return MAXITER_EXCEEDED;
        case Maximum_CpuTime_Exceeded: return CPUTIME_EXCEEDED;
        case Maximum_WallTime_Exceeded: return WALLTIME_EXCEEDED;
        case Invalid_Number_Detected: return INVALID_NUMBER_DETECTED;
        default: return INTERNAL_ERROR;
        }
    }

    // Runs body(session). What it throws ends the solve.
    template <class Body>
    static bool guarded(void *user, Body body) noexcept {
        Session &session = *static_cast<Session *>(user);
        try {
            return body(session);
        } catch (...) {
            if (!session.thrown_) session.thrown_ = std::current_exception();
            return NpasaIpoptStop(session.data_.problem_), false;
        }
    }

    static bool value(Index, Number *x, bool new_x, Number *f, void *user) {
        return guarded(user, [=](Session &s) { return s.tnlp_.eval_f(s.n_, x, new_x, *f); });
    }

    static bool gradient(Index, Number *x, bool new_x, Number *out, void *user) {
        return guarded(user, [=](Session &s) { return s.n_ == 0 ? (*out = 0, true) : s.tnlp_.eval_grad_f(s.n_, x, new_x, out); });
    }

    static bool constraints(Index, Number *x, bool new_x, Index m, Number *g, void *user) {
        return guarded(user, [=](Session &s) { return s.tnlp_.eval_g(s.n_, x, new_x, m, g); });
    }

    static bool jacobian(Index, Number *x, bool new_x, Index m, Index count, Index *rows, Index *columns, Number *values,
                         void *user) {
        return guarded(user, [=](Session &s) -> bool {
            if (s.nele_jac_ > 0) return s.tnlp_.eval_jac_g(s.n_, x, new_x, m, count, rows, columns, values);
            if (values) *values = 0;
            else *rows = *columns = s.style_;
            return true;
        });
    }

    static bool hessian(Index, Number *x, bool new_x, Number weight, Index m, Number *lambda, bool new_lambda,
                        Index count, Index *rows, Index *columns, Number *values, void *user) {
        return guarded(user, [=](Session &s) {
            return s.tnlp_.eval_h(s.n_, x, new_x, weight, m, lambda, new_lambda, count, rows, columns, values);
        });
    }

    static bool intermediate(Index mode, Index iteration, Number f, Number inf_pr, Number inf_du, Number mu, Number step,
                             Number shift, Number alpha_du, Number alpha_pr, Index trials, void *user) {
        return guarded(user, [=](Session &s) -> bool {
            s.data_.iteration_ = iteration, s.data_.mu_ = mu, s.quantities_.f_ = f, s.quantities_.error_ = inf_du;
            return s.tnlp_.intermediate_callback(static_cast<AlgorithmMode>(mode), iteration, f, inf_pr, inf_du, mu, step,
                                                 shift, alpha_du, alpha_pr, trials, &s.data_, &s.quantities_);
        });
    }

    static void print(int level, const char *text, void *user) {
        guarded(user, [=](Session &s) -> bool {
            s.journalist_.Printf(static_cast<EJournalLevel>(level), J_MAIN, "%s", text);
            return s.journalist_.FlushBuffer(), true;
        });
    }
};

}  // namespace detail
}  // namespace Ipopt

#endif
