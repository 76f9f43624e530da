// The scalar types of IPOPT's C++ classes.
#ifndef NPASA_COMPAT_IP_TYPES_HPP
#define NPASA_COMPAT_IP_TYPES_HPP

#include "IpTypes.h"

namespace Ipopt {

using Number = ipnumber;
using Index = ipindex;
using Int = int;

}  // namespace Ipopt

#endif
