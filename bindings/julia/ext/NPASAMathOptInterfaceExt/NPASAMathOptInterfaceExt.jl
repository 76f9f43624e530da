"npasa as an optimizer for MathOptInterface and JuMP."
module NPASAMathOptInterfaceExt

import MathOptInterface as MOI
using NPASA: NPASA, Block, Entries, last_result
using SparseArrays: SparseMatrixCSC, findnz, sparse

include("optimizer.jl")
include("constraints.jl")
include("evaluators.jl")
include("solve.jl")
include("results.jl")

end
