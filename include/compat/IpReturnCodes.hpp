// The return codes of the C interface, under their C++ names.
#ifndef NPASA_COMPAT_IP_RETURN_CODES_HPP
#define NPASA_COMPAT_IP_RETURN_CODES_HPP

#include "IpReturnCodes.h"

namespace Ipopt {

using ::ApplicationReturnStatus;
using ::Solve_Succeeded;
using ::Solved_To_Acceptable_Level;
using ::Infeasible_Problem_Detected;
using ::Search_Direction_Becomes_Too_Small;
using ::Diverging_Iterates;
using ::User_Requested_Stop;
using ::Maximum_Iterations_Exceeded;
using ::Maximum_CpuTime_Exceeded;
using ::Maximum_WallTime_Exceeded;
using ::Invalid_Problem_Definition;
using ::Invalid_Option;
using ::Invalid_Number_Detected;
using ::Unrecoverable_Exception;
using ::Insufficient_Memory;
using ::Internal_Error;
using ::Feasible_Point_Found;
using ::Restoration_Failed;
using ::Error_In_Step_Computation;
using ::Not_Enough_Degrees_Of_Freedom;
using ::NonIpopt_Exception_Thrown;

using ::AlgorithmMode;
using ::RegularMode;
using ::RestorationPhaseMode;

}  // namespace Ipopt

#endif
