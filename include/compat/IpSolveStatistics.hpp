// What a solve reached and what it cost.
#ifndef NPASA_COMPAT_IP_SOLVE_STATISTICS_HPP
#define NPASA_COMPAT_IP_SOLVE_STATISTICS_HPP

#include "IpNpasa.hpp"
#include "IpSmartPtr.hpp"
#include "IpUtils.hpp"

namespace Ipopt {

// The scaled figures are npasa's relative ones, where it has one.
class SolveStatistics : public ReferencedObject {
public:
    // Takes a problem that has been solved, and the seconds that this took.
    SolveStatistics(detail::OwnedProblem problem, Number cpu_time, Number system_time)
        : problem_(std::move(problem)), cpu_time_(cpu_time), system_time_(system_time) {}

    Index IterationCount() const { return count("iterations"); }
    Number FinalObjective() const { return get("objective"); }
    Number FinalScaledObjective() const { return get("objective"); }

    Number TotalCpuTime() const { return cpu_time_; }
    Number TotalCPUTime() const { return cpu_time_; }
    Number TotalSysTime() const { return system_time_; }
    Number TotalWallclockTime() const { return get("seconds"); }

    void NumberOfEvaluations(Index &f, Index &g, Index &gradient, Index &jacobian, Index &hessian) const {
        f = count("value_calls"), g = count("constraint_calls"), gradient = count("gradient_calls");
        jacobian = count("jacobian_calls"), hessian = count("hessian_calls");
    }

    void Infeasibilities(Number &dual, Number &rows, Number &bounds, Number &complementarity, Number &overall) const {
        dual = get("dual_infeasibility"), rows = get("constraint_violation"), bounds = get("bound_violation");
        complementarity = get("complementarity"), overall = Max(dual, rows, complementarity);
    }
    void ScaledInfeasibilities(Number &dual, Number &rows, Number &bounds, Number &complementarity, Number &overall) const {
        Infeasibilities(dual, rows, bounds, complementarity, overall);
        dual = overall = get("error"), rows = get("violation");
    }

    // The forms of before IPOPT 3.14.
    void Infeasibilities(Number &dual, Number &rows, Number &complementarity, Number &overall) const {
        Number bounds;
        Infeasibilities(dual, rows, bounds, complementarity, overall);
    }
    void ScaledInfeasibilities(Number &dual, Number &rows, Number &complementarity, Number &overall) const {
        Number bounds;
        ScaledInfeasibilities(dual, rows, bounds, complementarity, overall);
    }

private:
    detail::OwnedProblem problem_;
    Number cpu_time_, system_time_;

    Number get(const char *name) const {
        using namespace detail;
        Number value = 0;
        return NpasaIpoptGetStatistic(problem_.get(), name, &value), value;
    }
    Index count(const char *name) const { return static_cast<Index>(get(name)); }
};

}  // namespace Ipopt

#endif
