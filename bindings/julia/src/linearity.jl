# A row that a modelling package gives as a function may be linear, and is solved faster as a row of A. Samples
# find such rows. They prove nothing, so the rows are tested again at the answer.

"A row may differ from `Ax + b` by this share of its terms, and still count as linear."
const LINEAR_ROUNDING = 1e-10

"How far along an unbounded ray, in units of the answer's size, a row must stay linear."
const RAY_REACH = 1e8

"The rows of `block`, of which those that `is_linear` marks are taken to be `Ax + b` as they are at `origin`."
struct SplitRows
    block::Block
    is_declared::BitVector
    is_linear::BitVector
    origin::Vector{Float64}
    A::SparseMatrixCSC{Float64,Int64}
    b::Vector{Float64}
end

"""
Splits the rows inside the box from `lo` to `hi`. One that `is_declared` is linear. One that `is_possible` counts as
linear if it is so at five points.
"""
function split_rows(block::Block, is_declared::BitVector, is_possible::BitVector, x0::V, lo::V, hi::V) where {V}
    p, start = height(block), clamp.(x0, lo, hi)
    is_linear = is_declared .| is_possible
    # Nearest to zero, b suffers the least cancellation.
    for origin in (clamp.(0.0, lo, hi), start)
        found = any(is_linear) && block.jacobian.write! !== nothing ? sampled(block, origin) : nothing
        found === nothing && continue
        values, A = found
        b = values - A * origin
        origin === start || all(isfinite, b[is_linear]) || continue
        rows = SplitRows(block, is_declared, is_linear .& isfinite.(b), origin, A, b)
        refute!(rows, start)
        reach = max.(1.0, abs.(start))
        low, high = max.(lo, start - reach), min.(hi, start + reach)
        for irrational in sqrt.((2, 3, 5, 7))
            # Spread over the box with no two coordinates alike, and with no use of the caller's random numbers.
            refute!(rows, @. low + (high - low) * mod($eachindex(start) * irrational, 1))
        end
        return rows
    end
    return SplitRows(block, is_declared, falses(p), start, sparse(Int[], Int[], Float64[], p, length(x0)), zeros(p))
end

"The rows and their Jacobian, or `nothing`. A model need not work at a point that the solver would never try."
function sampled(block::Block, x::Vector{Float64})::Union{Tuple{Vector{Float64},SparseMatrixCSC},Nothing}
    try
        return row_values(block, x), jacobian_matrix(block, x)
    catch exception
        exception isa InterruptException && rethrow()
        return nothing
    end
end

"The rows that count as linear only by their samples."
assumed(rows::SplitRows)::BitVector = rows.is_linear .& .!rows.is_declared

"Makes nonlinear each assumed row that is not `Ax + b` at `x`, and tells whether there was one."
function refute!(rows::SplitRows, x::Vector{Float64})::Bool
    any(assumed(rows)) || return false
    (; A, b, origin), found = rows, sampled(rows.block, x)
    found === nothing && return withdraw!(rows, assumed(rows))
    (values, jacobian), magnitudes = found, abs.(A)
    scale = magnitudes * (abs.(x) + abs.(origin) .+ 1) + abs.(b)
    is_level = abs.(values - A * x - b) .<= LINEAR_ROUNDING * scale
    is_parallel = vec(sum(abs, jacobian - A; dims = 2) .<= LINEAR_ROUNDING * sum(magnitudes; dims = 2))
    return withdraw!(rows, assumed(rows) .& .!(is_level .& is_parallel))
end

function withdraw!(rows::SplitRows, refuted::BitVector)::Bool
    rows.is_linear[refuted] .= false
    return any(refuted)
end

"""
Calls `solve()`, which reads `rows`, until its result rests on no row that was wrongly taken for linear. A result at
a limit or after a stop stands, as another solve would pass that limit.
"""
function solve_split(solve::Function, rows::SplitRows)::Result
    while true
        result = solve()
        if result.status === :infeasible
            # The certificate is a proof only for rows that are known to be linear. These are the last of A.
            is_used = .!iszero.(joined(rows, result.y, zero(result.w)))
            withdraw!(rows, assumed(rows) .& is_used) || return result
        elseif result.status === :unbounded
            far = result.x + RAY_REACH * max(1, maximum(abs, result.x)) * result.ray
            refute!(rows, result.x) | refute!(rows, far) || return result
        elseif result.status in (:stopped, :iteration_limit, :time_limit) || !refute!(rows, result.x)
            return result
        end
    end
end

"`A`, `bl` and `bu` of the linear rows."
function linear_part((; block, is_linear, A, b)::SplitRows)::NamedTuple
    return (; A = A[is_linear, :], bl = (block.lower - b)[is_linear], bu = (block.upper - b)[is_linear])
end

nonlinear_part(rows::SplitRows)::Block = selected(rows.block, .!rows.is_linear)

"The multipliers in the order of the block, from a `y` that ends with those of its linear rows."
function joined(rows::SplitRows, y::Vector{Float64}, w::Vector{Float64})::Vector{Float64}
    multipliers = zeros(height(rows.block))
    multipliers[rows.is_linear] = last(y, count(rows.is_linear))
    multipliers[.!rows.is_linear] = w
    return multipliers
end

"The largest violation of a row of the block at `x`."
function violation(block::Block, x::Vector{Float64})::Float64
    values = row_values(block, x)
    return maximum(max.(block.lower - values, values - block.upper); init = 0.0)
end
