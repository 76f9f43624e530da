# The nonlinear rows cl ≤ c(x) ≤ cu, their Jacobian, and the second derivatives of the Lagrangian.

const ROW_KEYWORDS = (:constraints!, :jacobian!, :jacobian_pattern)
const LAGRANGIAN_KEYWORDS = (:lagrangian_hessian!, :lagrangian_product!)

"The keywords that describe the problem's functions, which a solver keeps for good."
const FUNCTION_KEYWORDS = (DERIVATIVE_KEYWORDS..., ROW_KEYWORDS..., LAGRANGIAN_KEYWORDS...)

"Sets the nonlinear rows, and returns their sides."
function set_nonlinear_rows!(
    problem::Handle,
    callbacks::Callbacks,
    n::Int;
    constraints!,
    jacobian!,
    jacobian_pattern,
    cl,
    cu,
)::NTuple{2,Vector{Float64}}
    if constraints! === nothing
        for (name, value) in pairs((; jacobian!, jacobian_pattern, cl, cu))
            value === nothing || throw(ArgumentError("$name needs constraints!"))
        end
        return [], []
    end
    cl === cu === nothing && throw(ArgumentError("constraints! needs cl or cu"))
    p = something(side_length(cl), side_length(cu), pattern_height(jacobian_pattern), 1)
    lower, upper = nonlinear_sides(p, cl, cu)
    entries = jacobian_entries(jacobian!, jacobian_pattern, p, n)
    callbacks.constraints!, callbacks.jacobian! = constraints!, entries.write!
    values = @cfunction(call_constraints, Int32, (Int64, Reals, Int64, Reals, Ref{Callbacks}))
    jacobian = @cfunction(call_jacobian, Int32, (Int64, Reals, Int64, Reals, Ref{Callbacks}))
    @checked npasa_problem_set_nonlinear_constraints(
        problem::Ptr{Cvoid},
        p::Int64,
        lower::Ptr{Float64},
        upper::Ptr{Float64},
        values::Ptr{Cvoid},
        length(entries.rows)::Int64,
        entries.rows::Ptr{Int64},
        entries.cols::Ptr{Int64},
        (jacobian! === nothing ? C_NULL : jacobian)::Ptr{Cvoid},
        callbacks::Ref{Callbacks},
    )
    return lower, upper
end

side_length(side)::Union{Int,Nothing} = side isa AbstractVector ? length(side) : nothing

pattern_height(pattern)::Union{Int,Nothing} = pattern isa AbstractMatrix ? size(pattern, 1) : nothing
pattern_height((rows, _)::Tuple{AbstractVector,AbstractVector})::Int = maximum(rows; init = 1)

function nonlinear_sides(p::Int, cl, cu)::NTuple{2,Vector{Float64}}
    return side("cl", cl, nonlinear_extent(p), -Inf), side("cu", cu, nonlinear_extent(p), Inf)
end

function jacobian_entries(jacobian!, pattern::Tuple{AbstractVector,AbstractVector}, ::Int, ::Int)::Entries
    return Entries(listed_entries("jacobian_pattern", pattern)..., jacobian!)
end

function jacobian_entries(jacobian!, ::Nothing, p::Int, n::Int)::Entries
    p * n <= MAX_DENSE_HESSIAN^2 ||
        throw(ArgumentError("the Jacobian would be a dense $p×$n matrix: give jacobian_pattern"))
    J = zeros(p, n)
    function write_values!(values::Vector{Float64}, x::Vector{Float64})::Vector{Float64}
        check_in_place("jacobian!", J, jacobian!(fill!(J, 0.0), x), iszero)
        return copyto!(values, J)
    end
    return Entries(repeat(1:p, n), repeat(1:n; inner = p), write_values!)
end

function jacobian_entries(jacobian!, pattern, p::Int, n::Int)::Entries
    allowed = copy(sparse_matrix("jacobian_pattern", pattern, n; square = false))
    size(allowed, 1) == p || throw(
        DimensionMismatch("jacobian_pattern is $(Base.dims2string(size(allowed))), but $(nonlinear_extent(p).reason)"),
    )
    stored, J = copy(allowed), copy(allowed)
    fill!(nonzeros(allowed), 1.0)
    fill!(nonzeros(stored), 0.0)
    function write_values!(values::Vector{Float64}, x::Vector{Float64})::Vector{Float64}
        check_in_place("jacobian!", J, jacobian!(copy!(J, stored), x), iszero)
        found = values_within(stored, J)
        found === nothing && check_within("jacobian! set J", J, "jacobian_pattern", allowed)
        return copyto!(values, found)
    end
    rows, cols, _ = findnz(stored)
    return Entries(rows, cols, write_values!)
end

function set_lagrangian!(
    problem::Handle,
    callbacks::Callbacks,
    n::Int,
    pattern;
    lagrangian_hessian!,
    lagrangian_product!,
)::Nothing
    if lagrangian_hessian! !== nothing
        entries = hessian_entries("lagrangian_hessian!", lagrangian_hessian!, pattern, n)
        callbacks.lagrangian_hessian! = entries.write!
        hessian = @cfunction(
            call_lagrangian_hessian,
            Int32,
            (Int64, Reals, Float64, Int64, Reals, Int64, Reals, Ref{Callbacks}),
        )
        @checked npasa_problem_set_lagrangian_hessian(
            problem::Ptr{Cvoid},
            length(entries.rows)::Int64,
            entries.rows::Ptr{Int64},
            entries.cols::Ptr{Int64},
            hessian::Ptr{Cvoid},
            callbacks::Ref{Callbacks},
        )
    end
    lagrangian_product! === nothing && return nothing
    callbacks.lagrangian_product! = with_novelty(lagrangian_product!, (Float64[], Float64[], Float64[], 1.0, Float64[]))
    product = @cfunction(
        call_lagrangian_product,
        Int32,
        (Int64, Reals, Bool, Float64, Int64, Reals, Reals, Reals, Ref{Callbacks}),
    )
    @checked npasa_problem_set_lagrangian_product(problem::Ptr{Cvoid}, product::Ptr{Cvoid}, callbacks::Ref{Callbacks})
end
