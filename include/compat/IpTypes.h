/* The scalar types of IPOPT's C interface. */
#ifndef NPASA_COMPAT_IP_TYPES_H
#define NPASA_COMPAT_IP_TYPES_H

#include "IpoptConfig.h"

#if defined(IPOPT_SINGLE) || defined(IPOPT_INT64)
#error "npasa provides IPOPT's interface for double precision and 32-bit indices only"
#endif

typedef double ipnumber;
typedef int ipindex;

#define IPOPT_INDEX_FORMAT "d"

/* What clients put on their own declarations. */
#define IPOPT_CALLCONV
#define IPOPT_DEPRECATED __attribute__((deprecated))
#define IPOPT_UNUSED __attribute__((unused))

#endif
