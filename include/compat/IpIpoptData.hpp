// The `ip_data` of a TNLP's callbacks. IPOPT's own shows its inner vectors, which npasa does not have:
// TNLP::get_curr_iterate gives the iterate.
#ifndef NPASA_COMPAT_IP_IPOPT_DATA_HPP
#define NPASA_COMPAT_IP_IPOPT_DATA_HPP

#include "IpNpasa.hpp"
#include "IpReferenced.hpp"

namespace Ipopt {
namespace detail {
class Session;
}

class IpoptData : public ReferencedObject {
public:
    Index iter_count() const { return iteration_; }
    Number curr_mu() const { return mu_; }

private:
    friend class detail::Session;
    friend class TNLP;

    IpoptProblemInfo *problem_ = nullptr;
    Index iteration_ = 0;
    Number mu_ = 0;
};

}  // namespace Ipopt

#endif
