/* Which linear solvers the option linear_solver may name. */
#ifndef NPASA_COMPAT_IP_LINEAR_SOLVERS_H
#define NPASA_COMPAT_IP_LINEAR_SOLVERS_H

#include "IpTypes.h"

#define IPOPTLINEARSOLVER_MA27 0x001u
#define IPOPTLINEARSOLVER_MA57 0x002u
#define IPOPTLINEARSOLVER_MA77 0x004u
#define IPOPTLINEARSOLVER_MA86 0x008u
#define IPOPTLINEARSOLVER_MA97 0x010u
#define IPOPTLINEARSOLVER_MC19 0x020u
#define IPOPTLINEARSOLVER_ALLHSL 0x03fu
#define IPOPTLINEARSOLVER_PARDISO 0x040u
#define IPOPTLINEARSOLVER_PARDISOMKL 0x080u
#define IPOPTLINEARSOLVER_SPRAL 0x100u
#define IPOPTLINEARSOLVER_WSMP 0x200u
#define IPOPTLINEARSOLVER_MUMPS 0x400u

#ifdef __cplusplus
extern "C" {
#endif

typedef unsigned int IpoptLinearSolver;

/* Always MUMPS, IPOPT's default. npasa takes any name, and uses its own factorization. */
IpoptLinearSolver IpoptGetAvailableLinearSolvers(int built_in_only);

#ifdef __cplusplus
}
#endif

#endif
