# The caller's arrays, checked and converted to what npasa.h takes. C cannot see their sizes.

"How many entries an array needs, and a phrase that says why."
struct Extent
    length::Int
    reason::String
end

counted(count::Integer, one::String, many::String = one * "s")::String = "$count $(count == 1 ? one : many)"
entry_count(count::Integer)::String = counted(count, "entry", "entries")

variable_extent(n::Int)::Extent = Extent(n, "the problem has $(counted(n, "variable"))")
row_extent(m::Int)::Extent = Extent(m, "A has $(counted(m, "row"))")
nonlinear_extent(p::Int)::Extent = Extent(p, "the problem has $(counted(p, "nonlinear row"))")

describe(array::AbstractArray)::String = "a $(Base.dims2string(size(array))) $(typeof(array))"
describe(value)::String = value === nothing ? "nothing" : "a $(typeof(value))"

is_real(array::AbstractArray)::Bool = eltype(array) <: Real || all(entry -> entry isa Real, array)

"A copy of `vector`, which the caller knows as `name`."
function real_vector(name::String, vector)::Vector{Float64}
    vector isa AbstractVector && is_real(vector) ||
        throw(ArgumentError("$name must be a vector of real numbers, not $(describe(vector))"))
    return copyto!(Vector{Float64}(undef, length(vector)), vector)
end

function real_vector(name::String, vector, extent::Extent)::Vector{Float64}
    copied = real_vector(name, vector)
    length(copied) == extent.length ||
        throw(DimensionMismatch("$name has $(entry_count(length(copied))), but $(extent.reason)"))
    return copied
end

"One side of the bounds or of the rows. A number stands for every entry, and `nothing` for `absent`."
side(name::String, bounds, extent::Extent, ::Float64)::Vector{Float64} = real_vector(name, bounds, extent)
side(::String, bound::Real, extent::Extent, ::Float64)::Vector{Float64} = fill(Float64(bound), extent.length)
side(::String, ::Nothing, extent::Extent, absent::Float64)::Vector{Float64} = fill(absent, extent.length)

"`matrix` in sparse form, after a check that it has `n` columns, and `n` rows too if it is `square`."
function sparse_matrix(name::String, matrix, n::Int; square::Bool)::SparseMatrixCSC{Float64,Int64}
    matrix isa UniformScaling && return sparse(matrix, n, n)
    matrix isa AbstractMatrix && is_real(matrix) ||
        throw(ArgumentError("$name must be a matrix of real numbers, not $(describe(matrix))"))
    size(matrix, 2) == n && (!square || size(matrix, 1) == n) ||
        throw(DimensionMismatch("$name is $(Base.dims2string(size(matrix))), but $(variable_extent(n).reason)"))
    return sparse(isconcretetype(eltype(matrix)) ? matrix : Float64.(matrix))
end

"The rows, columns and values of the stored entries. The library could name a bad one only by its position."
function finite_entries(name::String, matrix::SparseMatrixCSC)::Tuple{Vector{Int64},Vector{Int64},Vector{Float64}}
    rows, cols, values = findnz(matrix)
    k = findfirst(!isfinite, values)
    k === nothing || throw(ArgumentError("$name[$(rows[k]), $(cols[k])] = $(values[k]) is not a finite number"))
    return rows, cols, values
end

"The rows and the columns of a pattern that is given as a list."
function listed_entries(name::String, (rows, cols)::Tuple{AbstractVector,AbstractVector})::NTuple{2,Vector{Int64}}
    sizes = "$(counted(length(rows), "row")), but $(counted(length(cols), "column"))"
    length(rows) == length(cols) || throw(DimensionMismatch("$name lists $sizes"))
    return collect(Int64, rows), collect(Int64, cols)
end

"The entries of `matrix` in the order that `pattern` stores its own, or `nothing` if it has others."
function values_within(pattern::SparseMatrixCSC, matrix::SparseMatrixCSC)::Union{Vector{Float64},Nothing}
    size(pattern) == size(matrix) || return nothing
    is_stored_alike(pattern, matrix) && return nonzeros(matrix)
    rows, cols, _ = findnz(pattern)
    values = Float64[matrix[i, j] for (i, j) in zip(rows, cols)]
    return count(!iszero, values) == count(!iszero, nonzeros(matrix)) ? values : nothing
end

is_stored_alike(A::SparseMatrixCSC, B::SparseMatrixCSC)::Bool = A.colptr == B.colptr && A.rowval == B.rowval

"A copy of the `length` numbers at `pointer`."
function copy_from(pointer::Ptr{Float64}, length::Integer)::Vector{Float64}
    return load!(Vector{Float64}(undef, length), pointer, length)
end

"Copies from `pointer` into `buffer`, which a callback may have resized."
function load!(buffer::Vector{Float64}, source::Ptr{Float64}, length::Integer)::Vector{Float64}
    resize!(buffer, length)
    GC.@preserve buffer unsafe_copyto!(pointer(buffer), source, length)
    return buffer
end
