# The library takes a Hessian as a list of entries of its lower triangle. Julia's users fill a matrix.

"The most variables for which `hessian!` gets a dense matrix unasked. It then takes 200 MB."
const MAX_DENSE_HESSIAN = 5000

"The entries of a sparse matrix: `write!(values, x, ...)` gives the one at each `(rows[k], cols[k])`."
struct Entries
    rows::Vector{Int64}
    cols::Vector{Int64}
    write!::Any
end

"The lower triangle of the Hessian that the caller's function, known as `name`, fills."
function hessian_entries(::String, hessian!, pattern::Tuple{AbstractVector,AbstractVector}, ::Int)::Entries
    return Entries(listed_entries("hessian_pattern", pattern)..., hessian!)
end

function hessian_entries(name::String, hessian!, ::Nothing, n::Int)::Entries
    n <= MAX_DENSE_HESSIAN || throw(
        ArgumentError(
            "$name would get a dense $n×$n matrix: past $MAX_DENSE_HESSIAN variables, " *
            "give hessian_pattern, or products in its place",
        ),
    )
    rows, cols, H = [i for j in 1:n for i in j:n], [j for j in 1:n for _ in j:n], zeros(n, n)
    function write_values!(values::Vector{Float64}, point...)::Nothing
        check_in_place(name, H, hessian!(fill!(H, 0.0), point...), iszero)
        return read_triangle!(values, H, rows, cols)
    end
    return Entries(rows, cols, write_values!)
end

function hessian_entries(name::String, hessian!, pattern, n::Int)::Entries
    stored = copy(sparse_matrix("hessian_pattern", pattern, n; square = true))
    fill!(nonzeros(stored), 1.0)
    allowed = stored + copy(stored')
    rows, cols, _ = lower_triangle(findnz(allowed)...)
    fill!(nonzeros(stored), 0.0)
    H = copy(stored)
    function write_values!(values::Vector{Float64}, point...)::Nothing
        check_in_place(name, H, hessian!(copy!(H, stored), point...), iszero)
        # Assignment and broadcasting can both change which entries a sparse matrix stores.
        is_stored_alike(H, stored) || check_within("$name set H", H, "hessian_pattern", allowed)
        return read_triangle!(values, H, rows, cols)
    end
    return Entries(rows, cols, write_values!)
end

function lower_triangle(rows::Vector{Int64}, cols::Vector{Int64}, values::Vector{Float64})
    keep = rows .>= cols
    return rows[keep], cols[keep], values[keep]
end

"Reads each entry from whichever triangle of `H` has it."
function read_triangle!(values::Vector{Float64}, H::AbstractMatrix, rows::Vector{Int64}, cols::Vector{Int64})::Nothing
    for k in eachindex(values, rows, cols)
        below = H[rows[k], cols[k]]
        values[k] = iszero(below) ? H[cols[k], rows[k]] : below
    end
    return nothing
end

function check_within(deed::String, matrix::SparseMatrixCSC, pattern::String, allowed::SparseMatrixCSC)::Nothing
    for (i, j, value) in zip(findnz(matrix)...)
        iszero(value) || !iszero(allowed[i, j]) ||
            throw(ArgumentError("$deed[$i, $j] = $value, which is outside $pattern"))
    end
    return nothing
end
