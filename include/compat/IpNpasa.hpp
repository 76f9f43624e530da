// The C interface for the C++ classes, in Ipopt::detail: its Index, Bool, IpoptProblem and TRUE are names that
// C++ clients use for things of their own. A client may still include it, before or after.
#ifndef NPASA_COMPAT_IP_NPASA_HPP
#define NPASA_COMPAT_IP_NPASA_HPP

#include <stdbool.h>
#include <stddef.h>

#include <memory>

#include "IpReturnCodes.hpp"
#include "IpTypes.hpp"

struct IpoptProblemInfo;

#pragma push_macro("NPASA_COMPAT_IP_STD_C_INTERFACE_H")
#pragma push_macro("NPASA_COMPAT_IP_NPASA_H")
#pragma push_macro("TRUE")
#pragma push_macro("FALSE")

namespace Ipopt {
namespace detail {

#include "IpNpasa.h"

struct FreeProblem {
    void operator()(IpoptProblem problem) const { FreeIpoptProblem(problem); }
};
using OwnedProblem = std::unique_ptr<IpoptProblemInfo, FreeProblem>;

}  // namespace detail
}  // namespace Ipopt

#pragma pop_macro("NPASA_COMPAT_IP_STD_C_INTERFACE_H")
#pragma pop_macro("NPASA_COMPAT_IP_NPASA_H")
#pragma pop_macro("TRUE")
#pragma pop_macro("FALSE")

#endif
