// The `ip_cq` of a TNLP's callbacks. TNLP::get_curr_violations gives the rest of what npasa knows of the iterate.
#ifndef NPASA_COMPAT_IP_IPOPT_CALCULATED_QUANTITIES_HPP
#define NPASA_COMPAT_IP_IPOPT_CALCULATED_QUANTITIES_HPP

#include "IpIpoptData.hpp"

namespace Ipopt {

// npasa's scaling stays out of sight, so f is the same in both forms.
class IpoptCalculatedQuantities : public ReferencedObject {
public:
    Number curr_f() const { return f_; }
    Number unscaled_curr_f() const { return f_; }
    // The relative KKT error.
    Number curr_nlp_error() const { return error_; }

private:
    friend class detail::Session;

    Number f_ = 0, error_ = 0;
};

}  // namespace Ipopt

#endif
