# The ways in which f can be given.

"""
    NPASA.Quadratic(H, c = nothing, constant = 0)

The objective `x'Hx/2 + c'x + constant`, to pass in place of `f`. `H` is a symmetric matrix, sparse or
dense, or `nothing` for a linear program. To give one triangle only, wrap it in `Symmetric`.
"""
struct Quadratic
    H::Union{AbstractMatrix,UniformScaling,Nothing}
    c::Union{AbstractVector,Nothing}
    constant::Float64

    Quadratic(H, c = nothing, constant::Real = 0.0) = new(H, c, constant)
end

"The keywords that describe the derivatives of f."
const DERIVATIVE_KEYWORDS = (:gradient!, :value_and_gradient!, :hessian!, :hessian_pattern, :hessian_product!)

"Sets `f`. It returns a quadratic as the library holds it, with the lower triangle for `H`, and otherwise `nothing`."
function set_objective!(problem::Handle, ::Callbacks, n::Int, f::Quadratic; derivatives...)::Quadratic
    for (name, value) in derivatives
        value === nothing || throw(ArgumentError("$name cannot go with a Quadratic, which has its own derivatives"))
    end
    H, c = quadratic_term(f.H, n), side("c", f.c, variable_extent(n), 0.0)
    return set_quadratic!(problem, Quadratic(H, c, f.constant))
end

function quadratic_term(H, n::Int)::SparseMatrixCSC{Float64,Int64}
    return sparse(symmetric_entries(sparse_matrix("H", something(H, UniformScaling(0.0)), n; square = true))..., n, n)
end

function set_quadratic!(problem::Handle, f::Quadratic)::Quadratic
    rows, cols, values = findnz(f.H)
    @checked npasa_problem_set_quadratic(
        problem::Ptr{Cvoid},
        length(values)::Int64,
        rows::Ptr{Int64},
        cols::Ptr{Int64},
        values::Ptr{Float64},
        f.c::Ptr{Float64},
        f.constant::Float64,
    )
    return f
end

"The lower triangle of `H`, which must be symmetric up to the rounding of a product such as `B'DB`."
function symmetric_entries(H::SparseMatrixCSC{Float64,Int64})::Tuple{Vector{Int64},Vector{Int64},Vector{Float64}}
    rows, cols, values = finite_entries("H", H)
    scale = zeros(size(H, 1))
    for (j, value) in zip(cols, values)
        scale[j] = max(scale[j], sqrt(abs(value)))
    end
    for (i, j, value) in zip(rows, cols, values)
        abs(value - H[j, i]) <= 1e-8 * scale[i] * scale[j] || throw(
            ArgumentError(
                "H is not symmetric: H[$i, $j] = $value, but H[$j, $i] = $(H[j, i]). " *
                "To give one triangle, pass Symmetric(H, :L) or Symmetric(H, :U)",
            ),
        )
    end
    return lower_triangle(rows, cols, values)
end

function set_objective!(
    problem::Handle,
    callbacks::Callbacks,
    n::Int,
    @nospecialize(f);
    gradient! = nothing,
    value_and_gradient! = nothing,
    hessian! = nothing,
    hessian_pattern = nothing,
    hessian_product! = nothing,
)::Nothing
    if value_and_gradient! !== nothing
        gradient! === nothing || throw(ArgumentError("give gradient! or value_and_gradient!, but not both"))
        set_combined!(problem, callbacks, value_and_gradient!)
    elseif f !== nothing
        set_separate!(problem, callbacks, f, gradient!)
    end
    if hessian! !== nothing
        set_hessian!(problem, callbacks, hessian_entries("hessian!", hessian!, hessian_pattern, n))
    elseif hessian_pattern !== nothing
        throw(ArgumentError("hessian_pattern needs hessian! or lagrangian_hessian!"))
    end
    hessian_product! === nothing || set_product!(problem, callbacks, hessian_product!)
    return nothing
end

function set_separate!(problem::Handle, callbacks::Callbacks, @nospecialize(f), @nospecialize(gradient!))::Nothing
    callbacks.value, callbacks.gradient! = f, gradient!
    value = @cfunction(call_value, Int32, (Int64, Reals, Reals, Ref{Callbacks}))
    gradient = gradient! === nothing ? C_NULL : @cfunction(call_gradient, Int32, (Int64, Reals, Reals, Ref{Callbacks}))
    @checked npasa_problem_set_objective(
        problem::Ptr{Cvoid},
        value::Ptr{Cvoid},
        gradient::Ptr{Cvoid},
        callbacks::Ref{Callbacks},
    )
end

function set_combined!(problem::Handle, callbacks::Callbacks, @nospecialize(value_and_gradient!))::Nothing
    callbacks.gradient! = value_and_gradient!
    both = @cfunction(call_both, Int32, (Int64, Reals, Reals, Reals, Ref{Callbacks}))
    @checked npasa_problem_set_value_and_gradient(problem::Ptr{Cvoid}, both::Ptr{Cvoid}, callbacks::Ref{Callbacks})
end

function set_hessian!(problem::Handle, callbacks::Callbacks, (; rows, cols, write!)::Entries)::Nothing
    callbacks.hessian! = write!
    hessian = @cfunction(call_hessian, Int32, (Int64, Reals, Int64, Reals, Ref{Callbacks}))
    @checked npasa_problem_set_hessian(
        problem::Ptr{Cvoid},
        length(rows)::Int64,
        rows::Ptr{Int64},
        cols::Ptr{Int64},
        hessian::Ptr{Cvoid},
        callbacks::Ref{Callbacks},
    )
end

"`product!` with one more argument than the `usual` ones, which says whether the point is new."
function with_novelty(product!, usual::Tuple)
    takes_it = applicable(product!, usual..., true) && !applicable(product!, usual...)
    return takes_it ? product! : (arguments...) -> product!(Base.front(arguments)...)
end

function set_product!(problem::Handle, callbacks::Callbacks, product!)::Nothing
    callbacks.product! = with_novelty(product!, (Float64[], Float64[], Float64[]))
    product = @cfunction(call_product, Int32, (Int64, Reals, Bool, Reals, Reals, Ref{Callbacks}))
    @checked npasa_problem_set_hessian_product(problem::Ptr{Cvoid}, product::Ptr{Cvoid}, callbacks::Ref{Callbacks})
end
