# Modelling packages give their rows as functions, from several sources. This joins and selects them.

"""
Rows `lower ≤ c(x) ≤ upper`, and their share of the second derivatives of `sigma * f + w'c`. A block may have
no rows, for the sake of f. Each function overwrites its first argument, which arrives as zeros.

- `values!(c, x)` and `jacobian.write!(values, x)`. Without the latter, differences give the Jacobian.
- `hessian.write!(values, x, sigma, w)`, for the lower triangle, and `product!(hv, x, v, sigma, w)`.
"""
Base.@kwdef struct Block
    lower::Vector{Float64} = Float64[]
    upper::Vector{Float64} = Float64[]
    values!::Any = Returns(nothing)
    jacobian::Entries = Entries([], [], Returns(nothing))
    hessian::Union{Entries,Nothing} = nothing
    product!::Any = nothing
end

height(block::Block)::Int = length(block.lower)

"A Hessian's entries, from a list that may name either triangle."
triangle_entries(rows, cols, write!)::Entries = Entries(max.(rows, cols), min.(rows, cols), write!)

function row_values(block::Block, x::Vector{Float64})::Vector{Float64}
    values = zeros(height(block))
    block.values!(values, x)
    return values
end

function jacobian_matrix(block::Block, x::Vector{Float64})::SparseMatrixCSC{Float64,Int64}
    (; rows, cols, write!) = block.jacobian
    values = zeros(length(rows))
    write!(values, x)
    return sparse(rows, cols, values, height(block), length(x))
end

"The range that each of these `lengths` takes, laid end to end."
function spans(lengths::Vector{Int})::Vector{UnitRange{Int}}
    return [(stop - count + 1):stop for (count, stop) in zip(lengths, cumsum(lengths))]
end

"A function `(output, arguments...)` that lays the outputs of `parts`, which have these `lengths`, end to end."
function concatenated(parts::Vector, lengths::Vector{Int})::Function
    places, buffers = spans(lengths), zeros.(lengths)
    return function (output::Vector{Float64}, arguments...)
        for (write!, place, buffer) in zip(parts, places, buffers)
            write!(fill!(buffer, 0.0), arguments...)
            output[place] = buffer
        end
    end
end

function concatenated(parts::Vector{Entries})::Entries
    write! = concatenated(Any[part.write! for part in parts], [length(part.rows) for part in parts])
    return Entries([i for part in parts for i in part.rows], [j for part in parts for j in part.cols], write!)
end

"The rows of `blocks`, one after another. It has the best kind of second derivatives that all of them can give."
function stacked(blocks::Vector{Block})::Block
    length(blocks) == 1 && return only(blocks)
    places = spans(height.(blocks))
    jacobians, hessians, products = Entries[], Entries[], Any[]
    for (block, place) in zip(blocks, places)
        (; jacobian, hessian) = block
        push!(jacobians, Entries(place[jacobian.rows], jacobian.cols, jacobian.write!))
        own(write!) = (arguments...) -> write!(Base.front(arguments)..., last(arguments)[place])
        hessian === nothing || push!(hessians, Entries(hessian.rows, hessian.cols, own(hessian.write!)))
        product! = hessian === nothing ? block.product! : product_with(hessian)
        product! === nothing || push!(products, own(product!))
    end
    has_hessian = length(hessians) == length(blocks)
    return Block(;
        lower = [bound for block in blocks for bound in block.lower],
        upper = [bound for block in blocks for bound in block.upper],
        values! = concatenated(Any[block.values! for block in blocks], height.(blocks)),
        jacobian = concatenated(jacobians),
        hessian = has_hessian ? concatenated(hessians) : nothing,
        product! = !has_hessian && length(products) == length(blocks) ? summed(products) : nothing,
    )
end

function product_with((; rows, cols, write!)::Entries)::Function
    values = zeros(length(rows))
    return function (hv::Vector{Float64}, x::Vector{Float64}, v::Vector{Float64}, sigma::Float64, w::Vector{Float64})
        write!(fill!(values, 0.0), x, sigma, w)
        for (i, j, value) in zip(rows, cols, values)
            hv[i] += value * v[j]
            i == j || (hv[j] += value * v[i])
        end
    end
end

function summed(parts::Vector{Any})::Function
    return function (total::Vector{Float64}, arguments...)
        term = similar(total)
        for write! in parts
            write!(fill!(term, 0.0), arguments...)
            total .+= term
        end
    end
end

"The rows of `block` that are `kept`. The others have no weight in its second derivatives."
function selected(block::Block, kept::AbstractVector{Bool})::Block
    all(kept) && return block
    (; jacobian, hessian, product!), weights = block, zeros(height(block))
    function only_where(is_kept::AbstractVector{Bool}, write!)
        whole = zeros(length(is_kept))
        return (output, x) -> (write!(fill!(whole, 0.0), x); output .= view(whole, is_kept))
    end
    spread(write!) = (arguments...) -> write!(Base.front(arguments)..., setindex!(weights, last(arguments), kept))
    listed = kept[jacobian.rows]
    write_jacobian! = jacobian.write! === nothing ? nothing : only_where(listed, jacobian.write!)
    return Block(
        block.lower[kept],
        block.upper[kept],
        only_where(kept, block.values!),
        Entries(cumsum(kept)[jacobian.rows[listed]], jacobian.cols[listed], write_jacobian!),
        hessian === nothing ? nothing : Entries(hessian.rows, hessian.cols, spread(hessian.write!)),
        product! === nothing ? nothing : spread(product!),
    )
end

"The keywords of a [`Solver`](@ref) of `f` whose nonlinear rows and second derivatives are those of `block`."
function block_keywords(block::Block, f)::Dict{Symbol,Any}
    (; jacobian, hessian, product!), keywords = block, Dict{Symbol,Any}()
    if height(block) > 0
        keywords[:constraints!] = (c, x) -> block.values!(fill!(c, 0.0), x)
        keywords[:jacobian!], keywords[:jacobian_pattern] = jacobian.write!, (jacobian.rows, jacobian.cols)
        keywords[:cl], keywords[:cu] = block.lower, block.upper
    elseif f isa Quadratic
        return keywords
    end
    if hessian !== nothing
        keywords[:lagrangian_hessian!], keywords[:hessian_pattern] = hessian.write!, (hessian.rows, hessian.cols)
    elseif product! !== nothing
        keywords[:lagrangian_product!] = (hv, x, v, sigma, w) -> product!(fill!(hv, 0.0), x, v, sigma, w)
    end
    return keywords
end
