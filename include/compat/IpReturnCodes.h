/* The codes of IPOPT's C interface, with what each means when npasa returns it. */
#ifndef NPASA_COMPAT_IP_RETURN_CODES_H
#define NPASA_COMPAT_IP_RETURN_CODES_H

enum ApplicationReturnStatus {
    Solve_Succeeded = 0,                    /* optimal, to tol */
    Solved_To_Acceptable_Level = 1,         /* within acceptable_tol: stalled, or for acceptable_iter steps */
    Infeasible_Problem_Detected = 2,        /* the linear rows conflict, or the violation has a local minimum */
    Search_Direction_Becomes_Too_Small = 3, /* stalled, or short of an absolute tolerance */
    Diverging_Iterates = 4,                 /* f falls without limit, or x passed diverging_iterates_tol */
    User_Requested_Stop = 5,                /* the intermediate callback returned false */
    Maximum_Iterations_Exceeded = -1,       /* max_iter */
    Maximum_CpuTime_Exceeded = -4,          /* max_cpu_time */
    Maximum_WallTime_Exceeded = -5,         /* max_wall_time */
    Invalid_Problem_Definition = -11,       /* bad data or a bad call */
    Invalid_Option = -12,                   /* a bad option file, or an output file that cannot be opened */
    Invalid_Number_Detected = -13,          /* a callback has no value at any point tried */
    Unrecoverable_Exception = -100,         /* eval_jac_g returned false for its pattern */
    Insufficient_Memory = -102,
    Internal_Error = -199,

    /* npasa never returns these, but for the last, from the C++ classes. */
    Feasible_Point_Found = 6,
    Restoration_Failed = -2,
    Error_In_Step_Computation = -3,
    Not_Enough_Degrees_Of_Freedom = -10,
    NonIpopt_Exception_Thrown = -101
};

/* A step that relaxes the nonlinear rows counts as one of the restoration phase. */
enum AlgorithmMode { RegularMode = 0, RestorationPhaseMode = 1 };

#endif
