# From the model's constraints to lo ≤ x ≤ hi, bl ≤ Ax ≤ bu, and blocks of rows that are given as functions.

constraints(cache::Cache, F::Type)::Vector{MOI.ConstraintIndex} = [
    c for (G, S) in MOI.get(cache, MOI.ListOfConstraintTypesPresent()) if G == F
    for c in MOI.get(cache, MOI.ListOfConstraintIndices{F,S}())
]

function_of(cache::Cache, constraint::MOI.ConstraintIndex) = MOI.get(cache, MOI.ConstraintFunction(), constraint)
set_of(cache::Cache, constraint::MOI.ConstraintIndex) = MOI.get(cache, MOI.ConstraintSet(), constraint)

function Layout(cache::Cache)
    columns = Dict(variable => j for (j, variable) in enumerate(MOI.get(cache, MOI.ListOfVariableIndices())))
    fixed = MOI.get(cache, MOI.ListOfConstraintIndices{MOI.VariableIndex,Parameter}())
    return Layout(columns, Dict(MOI.VariableIndex(c.value) => set_of(cache, c).value for c in fixed), Dict())
end

"The length of x. A model with no variables gets one, since the library needs it."
width(layout::Layout)::Int = max(1, length(layout.columns))

column(layout::Layout, bound::Bound)::Int = layout.columns[MOI.VariableIndex(bound.value)]

"The number of rows that have their places."
height(layout::Layout)::Int = sum(length, values(layout.rows); init = 0)

"Gives the next rows to `owners`, which take these many each."
function place!(layout::Layout, owners::Vector, heights::Vector{Int} = ones(Int, length(owners)))::Nothing
    offset = height(layout)
    for (owner, span) in zip(owners, NPASA.spans(heights))
        layout.rows[owner] = offset .+ span
    end
    return nothing
end

function variable_bounds(cache::Cache, layout::Layout)::NTuple{2,Vector{Float64}}
    lo, hi = zeros(width(layout)), zeros(width(layout))
    for (variable, j) in layout.columns
        lo[j], hi[j] = MOI.Utilities.get_bounds(cache, Float64, variable)
    end
    return lo, hi
end

"An affine or quadratic constraint, with `lower ≤ terms ≤ upper` and indices of x."
struct Polynomial
    constraint::MOI.ConstraintIndex
    linear::Vector{Tuple{Int,Float64}}
    "As in MathOptInterface, an entry of the Hessian's lower triangle."
    quadratic::Vector{Tuple{Int,Int,Float64}}
    lower::Float64
    upper::Float64
end

function Polynomial(f::Affine, sides::MOI.Interval, constraint::MOI.ConstraintIndex, layout::Layout)
    linear = Tuple{Int,Float64}[(layout.columns[term.variable], term.coefficient) for term in f.terms]
    return Polynomial(constraint, linear, [], sides.lower - f.constant, sides.upper - f.constant)
end

# Parameters give way to their values, so that one times a variable is linear.
function Polynomial(f::Quadratic, sides::MOI.Interval, constraint::MOI.ConstraintIndex, layout::Layout)
    (; columns, parameters), constant = layout, f.constant
    linear, quadratic, terms = Tuple{Int,Float64}[], Tuple{Int,Int,Float64}[], copy(f.affine_terms)
    for (; variable_1, variable_2, coefficient) in f.quadratic_terms
        factor, other = haskey(parameters, variable_2) ? (variable_2, variable_1) : (variable_1, variable_2)
        if haskey(parameters, factor)
            push!(terms, MOI.ScalarAffineTerm(coefficient * parameters[factor] / (factor == other ? 2 : 1), other))
        elseif !iszero(coefficient)
            j, i = minmax(columns[factor], columns[other])
            push!(quadratic, (i, j, coefficient))
        end
    end
    for (; variable, coefficient) in terms
        if haskey(parameters, variable)
            constant += coefficient * parameters[variable]
        else
            push!(linear, (columns[variable], coefficient))
        end
    end
    return Polynomial(constraint, linear, quadratic, sides.lower - constant, sides.upper - constant)
end

function polynomials(cache::Cache, layout::Layout)::Vector{Polynomial}
    listed = [constraints(cache, Affine); constraints(cache, Quadratic)]
    return [Polynomial(function_of(cache, c), MOI.Interval(set_of(cache, c)), c, layout) for c in listed]
end

"`A`, `bl` and `bu` of the linear terms. The rows take the next places."
function linear_terms!(layout::Layout, rows::Vector{Polynomial})::NamedTuple
    place!(layout, [row.constraint for row in rows])
    numbers, cols, values = Int[], Int[], Float64[]
    for (i, row) in enumerate(rows), (j, coefficient) in row.linear
        push!(numbers, i)
        push!(cols, j)
        push!(values, coefficient)
    end
    A = sparse(numbers, cols, values, length(rows), width(layout))
    return (; A, bl = Float64[row.lower for row in rows], bu = Float64[row.upper for row in rows])
end

"Quadratic rows, which take the next places."
function quadratic_block!(layout::Layout, rows::Vector{Polynomial})::Block
    (; A, bl, bu) = linear_terms!(layout, rows)
    terms = [(k, i, j, q) for (k, row) in enumerate(rows) for (i, j, q) in row.quadratic]
    owners, firsts, seconds, curvatures = (getindex.(terms, part) for part in 1:4)
    # Each term is a weight times x[i] x[j].
    weights = curvatures ./ ifelse.(firsts .== seconds, 2, 1)
    numbers, cols, slopes = findnz(A)
    function values!(c::Vector{Float64}, x::Vector{Float64})::Nothing
        c .= A * x
        for t in eachindex(weights)
            c[owners[t]] += weights[t] * x[firsts[t]] * x[seconds[t]]
        end
    end
    jacobian!(values, x) = copyto!(values, [slopes; weights .* x[seconds]; weights .* x[firsts]])
    jacobian = Entries([numbers; owners; owners], [cols; firsts; seconds], jacobian!)
    hessian = Entries(firsts, seconds, (values, _, _, w) -> values .= view(w, owners) .* curvatures)
    return Block(; lower = bl, upper = bu, values!, jacobian, hessian)
end

"The rows of a `VectorNonlinearOracle` over the entries `inputs` of x."
function oracle_block(set::Oracle, inputs::Vector{Int})::Block
    rows, cols = first.(set.jacobian_structure), inputs[last.(set.jacobian_structure)]
    jacobian = Entries(rows, cols, (values, x) -> set.eval_jacobian(values, x[inputs]))
    values!(c, x) = set.eval_f(c, x[inputs])
    set.eval_hessian_lagrangian === nothing && return Block(; lower = set.l, upper = set.u, values!, jacobian)
    firsts, seconds = first.(set.hessian_lagrangian_structure), last.(set.hessian_lagrangian_structure)
    # If one variable is two inputs, an entry between them lands on the diagonal, from both triangles.
    repeats = ifelse.((firsts .!= seconds) .& (inputs[firsts] .== inputs[seconds]), 2, 1)
    hessian!(values, x, _, w) = (set.eval_hessian_lagrangian(values, x[inputs], w); values .*= repeats)
    hessian = NPASA.triangle_entries(inputs[firsts], inputs[seconds], hessian!)
    return Block(; lower = set.l, upper = set.u, values!, jacobian, hessian)
end

function oracle_block(cache::Cache, layout::Layout, constraint::MOI.ConstraintIndex)::Block
    inputs = Int[layout.columns[variable] for variable in function_of(cache, constraint).variables]
    return oracle_block(set_of(cache, constraint), inputs)
end

"The model's dual starts, signed as npasa's multipliers: those of the rows in their places, and those of the bounds."
function starting_multipliers(cache::Cache, layout::Layout)::NTuple{2,Vector{Float64}}
    rows, z0 = zeros(height(layout)), zeros(width(layout))
    start(constraint::Constraint) = MOI.get(cache, MOI.ConstraintDualStart(), constraint)
    start(constraint::OracleConstraint) = MOI.get(cache, MOI.LagrangeMultiplierStart(), constraint)
    start(::MOI.NLPBlock) = MOI.get(cache, MOI.NLPBlockDualStart())
    for (owner, span) in layout.rows
        rows[span] .-= something(start(owner), 0.0)
    end
    for bound in constraints(cache, MOI.VariableIndex)
        z0[column(layout, bound)] -= something(start(bound), 0.0)
    end
    return rows, z0
end
