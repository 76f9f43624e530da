/* Another name under which programs ask for the return codes. */
#ifndef NPASA_COMPAT_IP_RETURN_CODES_INC_H
#define NPASA_COMPAT_IP_RETURN_CODES_INC_H

#include "IpReturnCodes.h"

#endif
