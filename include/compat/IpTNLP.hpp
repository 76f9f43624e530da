// The class from which a C++ client of IPOPT derives its problem. The evaluations are those of IpStdCInterface.h.
#ifndef NPASA_COMPAT_IP_TNLP_HPP
#define NPASA_COMPAT_IP_TNLP_HPP

#include <map>

#include "IpAlgTypes.hpp"
#include "IpIpoptCalculatedQuantities.hpp"

namespace Ipopt {

class IteratesVector;

class TNLP : public ReferencedObject {
public:
    enum IndexStyleEnum { C_STYLE = 0, FORTRAN_STYLE = 1 };
    enum LinearityType { LINEAR, NON_LINEAR };
    using StringMetaDataMapType = std::map<std::string, std::vector<std::string>>;
    using IntegerMetaDataMapType = std::map<std::string, std::vector<Index>>;
    using NumericMetaDataMapType = std::map<std::string, std::vector<Number>>;
    DECLARE_STD_EXCEPTION(INVALID_TNLP);

    TNLP() = default;
    TNLP(const TNLP &) = delete;
    TNLP &operator=(const TNLP &) = delete;

    virtual bool get_nlp_info(Index &n, Index &m, Index &nele_jac, Index &nele_hess, IndexStyleEnum &style) = 0;
    virtual bool get_bounds_info(Index n, Number *x_L, Number *x_U, Index m, Number *g_L, Number *g_U) = 0;
    // The multipliers are asked for if warm_start_init_point is set.
    virtual bool get_starting_point(Index n, bool init_x, Number *x, bool init_z, Number *z_L, Number *z_U, Index m,
                                    bool init_lambda, Number *lambda) = 0;

    virtual bool eval_f(Index n, const Number *x, bool new_x, Number &f) = 0;
    virtual bool eval_grad_f(Index n, const Number *x, bool new_x, Number *gradient) = 0;
    virtual bool eval_g(Index n, const Number *x, bool new_x, Index m, Number *g) = 0;
    virtual bool eval_jac_g(Index n, const Number *x, bool new_x, Index m, Index count, Index *rows, Index *columns,
                            Number *values) = 0;
    // (n, x, new_x, weight, m, lambda, new_lambda, count, rows, columns, values). Without it there is no Hessian.
    virtual bool eval_h(Index, const Number *, bool, Number, Index, const Number *, bool, Index, Index *, Index *,
                        Number *) {
        return false;
    }

    // Gets the answer of every solve that reached a point.
    virtual void finalize_solution(SolverReturn status, Index n, const Number *x, const Number *z_L, const Number *z_U,
                                   Index m, const Number *g, const Number *lambda, Number f, const IpoptData *ip_data,
                                   IpoptCalculatedQuantities *ip_cq) = 0;

    // The arguments of Intermediate_CB, then ip_data and ip_cq. Returning false ends the solve.
    virtual bool intermediate_callback(AlgorithmMode, Index, Number, Number, Number, Number, Number, Number, Number,
                                       Number, Index, const IpoptData *, IpoptCalculatedQuantities *) {
        return true;
    }

    // (obj_scaling, use_x_scaling, n, x_scaling, use_g_scaling, m, g_scaling), as for SetIpoptProblemScaling.
    // It is called if nlp_scaling_method is user-scaling.
    virtual bool get_scaling_parameters(Number &, bool &, Index, Number *, bool &, Index, Number *) { return false; }

    // (m, types). It spares the samples that would find the linear rows.
    virtual bool get_constraints_linearity(Index, LinearityType *) { return false; }

    // (n, three maps for the variables, m, three for the rows). What the first gives, the second gets back.
    virtual bool get_var_con_metadata(Index, StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &,
                                      Index, StringMetaDataMapType &, IntegerMetaDataMapType &, NumericMetaDataMapType &) {
        return false;
    }
    virtual void finalize_metadata(Index, const StringMetaDataMapType &, const IntegerMetaDataMapType &,
                                   const NumericMetaDataMapType &, Index, const StringMetaDataMapType &,
                                   const IntegerMetaDataMapType &, const NumericMetaDataMapType &) {}

    // Hints for IPOPT's own algorithm, which npasa never asks for.
    virtual bool get_variables_linearity(Index, LinearityType *) { return false; }
    virtual Index get_number_of_nonlinear_variables() { return -1; }
    virtual bool get_list_of_nonlinear_variables(Index, Index *) { return false; }
    virtual bool get_warm_start_iterate(IteratesVector &) { return false; }

    // These two work within intermediate_callback and finalize_solution. Any array may be NULL.
    bool get_curr_iterate(const IpoptData *ip_data, IpoptCalculatedQuantities *, bool scaled, Index n, Number *x,
                          Number *z_L, Number *z_U, Index m, Number *g, Number *lambda) const {
        using namespace detail;
        return ip_data && GetIpoptCurrentIterate(ip_data->problem_, scaled, n, x, z_L, z_U, m, g, lambda);
    }
    bool get_curr_violations(const IpoptData *ip_data, IpoptCalculatedQuantities *, bool scaled, Index n,
                             Number *x_L_violation, Number *x_U_violation, Number *compl_x_L, Number *compl_x_U,
                             Number *grad_lag_x, Index m, Number *g_violation, Number *compl_g) const {
        using namespace detail;
        return ip_data && GetIpoptCurrentViolations(ip_data->problem_, scaled, n, x_L_violation, x_U_violation,
                                                    compl_x_L, compl_x_U, grad_lag_x, m, g_violation, compl_g);
    }
};

}  // namespace Ipopt

#endif
