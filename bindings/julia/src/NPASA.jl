"""
Minimises a smooth `f(x)` subject to `cl ≤ c(x) ≤ cu`, `bl ≤ Ax ≤ bu` and `lo ≤ x ≤ hi`, with libnpasa.

Start with [`npasa`](@ref). [`Solver`](@ref) solves again from a warm start, [`project`](@ref) finds
the nearest feasible point, and [`check_derivatives`](@ref) tests the derivatives.
"""
module NPASA

using LinearAlgebra: UniformScaling
using SparseArrays: SparseMatrixCSC, findnz, nonzeros, sparse

export npasa

include("library.jl")
include("calls.jl")
include("arrays.jl")
include("iterate.jl")
include("callbacks.jl")
include("hessian.jl")
include("objective.jl")
include("nonlinear.jl")
include("options.jl")
include("result.jl")
include("solver.jl")
include("update.jl")
include("derivatives.jl")
include("blocks.jl")
include("linearity.jl")
include("extensions.jl")

function __init__()
    global libnpasa = find_library()
    Base.Experimental.register_error_hint(hint_at_extension, MethodError)
    return nothing
end

end
