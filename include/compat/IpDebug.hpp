// IPOPT's debugging macros, which do nothing, as in its usual builds.
#ifndef NPASA_COMPAT_IP_DEBUG_HPP
#define NPASA_COMPAT_IP_DEBUG_HPP

#include <cassert>

#include "IpTypes.hpp"

#define DBG_ASSERT(condition)
#define DBG_ASSERT_EXCEPTION(condition, type, message)
#define DBG_DO(statement)
#define DBG_EXEC(level, statement)
#define DBG_PRINT(arguments)
#define DBG_START_FUN(name, level)
#define DBG_START_METH(name, level)

#endif
