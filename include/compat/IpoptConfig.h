/* The release of IPOPT whose interfaces npasa provides. */
#ifndef NPASA_COMPAT_IPOPT_CONFIG_H
#define NPASA_COMPAT_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.19"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 19

#define IPOPT_CHECKLEVEL 0
#define IPOPT_VERBOSITY 0
#define IPOPTLIB_EXPORT

#endif
