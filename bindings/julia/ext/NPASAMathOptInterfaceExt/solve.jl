const SIGNS = Dict(MOI.MIN_SENSE => 1.0, MOI.MAX_SENSE => -1.0, MOI.FEASIBILITY_SENSE => 0.0)

"The largest `violation` of a point that is called feasible, though it is not optimal."
const FEASIBLE_VIOLATION = 1e-8

function MOI.optimize!(model::Optimizer)
    cache = changed!(model)
    layout, sign = Layout(cache), SIGNS[MOI.get(cache, MOI.ObjectiveSense())]
    options, may_use_hessian = solve_options(model)
    lo, hi = variable_bounds(cache, layout)
    listed = polynomials(cache, layout)
    affine = linear_terms!(layout, filter(row -> isempty(row.quadratic), listed))
    quadratics = filter(row -> !isempty(row.quadratic), listed)
    block, (; f, gradient!) = functions!(layout, model, quadratics, sign, may_use_hessian)

    # To the library, crossed bounds are a mistake. To a modeller they are an infeasible model.
    lower, upper = [affine.bl; block.lower], [affine.bu; block.upper]
    fault = something(crossed("variable", lo, hi), crossed("constraint", lower, upper), "")
    if !isempty(fault)
        model.solution = Solution(nothing, fault, layout, sign, [], false, nothing)
        return nothing
    end

    x0, m = starting_point(cache, layout), length(affine.bl)
    # An NLPBlock does not say which of its rows are linear.
    may_be_linear = BitVector(m + i in get(layout.rows, MOI.NLPBlock(), 1:0) for i in 1:NPASA.height(block))
    rows = NPASA.split_rows(block, falses(NPASA.height(block)), may_be_linear, x0, lo, hi)
    starts, z0 = starting_multipliers(cache, layout)
    result = NPASA.solve_split(rows) do
        (; A, bl, bu), own = NPASA.linear_part(rows), starts[(m + 1):end]
        keywords = merge(NPASA.block_keywords(NPASA.nonlinear_part(rows), f), options)
        if !iszero(starts) || !iszero(z0)
            keywords[:y0], keywords[:z0] = [starts[1:m]; own[rows.is_linear]], z0
            keywords[:w0] = own[.!rows.is_linear]
        end
        linear = (A = [affine.A; A], bl = [affine.bl; bl], bu = [affine.bu; bu])
        NPASA.npasa(f, x0; gradient!, lo, hi, linear..., keywords...)
    end
    multipliers = [result.y[1:m]; NPASA.joined(rows, result.y, result.w)]
    is_feasible = result.status === :optimal || result.violation <= FEASIBLE_VIOLATION && !NPASA.refute!(rows, result.x)
    model.solution = Solution(result, result.message, layout, sign, multipliers, is_feasible, nothing)
    return nothing
end

"Every row that is given as a function, in the next places of `layout`, and `f` and `gradient!` as a named tuple."
function functions!(
    layout::Layout,
    model::Optimizer,
    quadratics::Vector{Polynomial},
    sign::Float64,
    may_use_hessian::Bool,
)::Tuple{Block,NamedTuple}
    cache, given, objective = model.cache, objective_function(model), nothing
    blocks = isempty(quadratics) ? Block[] : [quadratic_block!(layout, quadratics)]
    oracles = constraints(cache, MOI.VectorOfVariables)
    append!(blocks, oracle_block(cache, layout, oracle) for oracle in oracles)
    place!(layout, oracles, Int[set_of(cache, oracle).output_dimension for oracle in oracles])

    function add_evaluator!(data::MOI.NLPBlockData, has_objective::Bool)::Nothing
        has_objective || !isempty(data.constraint_bounds) || return nothing
        block, own = evaluator_block(data, has_objective ? sign : 0.0, may_use_hessian)
        push!(blocks, block)
        has_objective && (objective = own)
        return nothing
    end
    expressions, legacy = constraints(cache, Nonlinear), MOI.get(cache, MOI.NLPBlock())
    if given isa Nonlinear || !isempty(expressions)
        data = expression_evaluator(model, given isa Nonlinear ? given : nothing, expressions, layout.parameters)
        add_evaluator!(data, given isa Nonlinear)
        place!(layout, expressions)
    end
    if legacy !== nothing
        add_evaluator!(legacy, given isa MOI.NLPBlockData)
        place!(layout, [MOI.NLPBlock()], [length(legacy.constraint_bounds)])
    end
    if given isa Quadratic
        objective = (; f = quadratic_objective(given, sign, layout), gradient! = nothing)
        isempty(blocks) || push!(blocks, hessian_block(objective.f.H))
    end
    whole = NPASA.stacked(blocks)
    return may_use_hessian ? whole : Block(; whole.lower, whole.upper, whole.values!, whole.jacobian), objective
end

"The objective that counts: a quadratic, which is zero if there is no sense, an expression, or an `NLPBlock`'s."
function objective_function(model::Optimizer)::Union{Quadratic,Nonlinear,MOI.NLPBlockData}
    MOI.get(model, MOI.ObjectiveSense()) == MOI.FEASIBILITY_SENSE && return zero(Quadratic)
    legacy = MOI.get(model, MOI.NLPBlock())
    legacy !== nothing && legacy.has_objective && return legacy
    f = MOI.get(model, MOI.ObjectiveFunction{MOI.get(model, MOI.ObjectiveFunctionType())}())
    return f isa Nonlinear ? f : convert(Quadratic, f)
end

function quadratic_objective(f::Quadratic, sign::Float64, layout::Layout)::NPASA.Quadratic
    n, terms = width(layout), f.quadratic_terms
    c = zeros(n)
    for term in f.affine_terms
        c[layout.columns[term.variable]] += sign * term.coefficient
    end
    # A term off the diagonal stands for both its entries of H, and one on it is that entry.
    halves = Float64[sign * term.coefficient / (term.variable_1 == term.variable_2 ? 2 : 1) for term in terms]
    rows = Int[layout.columns[term.variable_1] for term in terms]
    cols = Int[layout.columns[term.variable_2] for term in terms]
    return NPASA.Quadratic(sparse([rows; cols], [cols; rows], [halves; halves], n, n), c, sign * f.constant)
end

"A quadratic objective's share of the Lagrangian's Hessian."
function hessian_block(H::SparseMatrixCSC)::Block
    rows, cols, entries = NPASA.lower_triangle(findnz(H)...)
    return Block(; hessian = Entries(rows, cols, (values, _, sigma, _) -> values .= sigma .* entries))
end

function crossed(kind::String, lower::Vector{Float64}, upper::Vector{Float64})::Union{String,Nothing}
    k = findfirst(@. (lower > upper) | (lower == Inf) | (upper == -Inf))
    return k === nothing ? nothing : "infeasible: a $kind must be at least $(lower[k]) and at most $(upper[k])"
end

function starting_point(cache::Cache, layout::Layout)::Vector{Float64}
    x0 = zeros(width(layout))
    for (variable, j) in layout.columns
        x0[j] = something(MOI.get(cache, MOI.VariablePrimalStart(), variable), 0.0)
    end
    return x0
end
