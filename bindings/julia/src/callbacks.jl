# The functions that the library calls. No exception may unwind through its frames, so each one
# catches what the caller's code throws and asks to stop, and `with_callbacks` throws it again.

const NPASA_CALLBACK_OK = Int32(0)
const NPASA_CALLBACK_STOP = Int32(2)

const Reals = Ptr{Float64}

"What a callback threw, and where."
struct CallbackFailure <: Exception
    exception::Any
    backtrace::Vector{Union{Ptr{Nothing},Base.InterpreterIP}}
end

function Base.showerror(io::IO, failure::CallbackFailure, thrown_at = nothing; backtrace::Bool = true)
    print(io, "a callback of npasa threw it")
    backtrace && Base.show_backtrace(io, failure.backtrace)
    return nothing
end

"""
The caller's functions, and the arrays that they get. These are Julia's own, not views of the
library's memory, so a function that keeps or changes one does no harm.
"""
Base.@kwdef mutable struct Callbacks
    value::Any = nothing
    gradient!::Any = nothing
    hessian!::Any = nothing
    product!::Any = nothing
    constraints!::Any = nothing
    jacobian!::Any = nothing
    lagrangian_hessian!::Any = nothing
    lagrangian_product!::Any = nothing
    iteration::Any = nothing
    log::Any = nothing
    poll::Any = nothing
    const x::Vector{Float64} = Float64[]
    const v::Vector{Float64} = Float64[]
    const w::Vector{Float64} = Float64[]
    const output::Vector{Float64} = Float64[]
    failure::Union{CallbackFailure,Nothing} = nothing
end

"Runs `call`, a call of the library that may call back, with Ctrl-C held until a callback can take it."
function with_callbacks(call::Function, callbacks::Callbacks)::Nothing
    task = current_task()
    was_sticky = task.sticky
    callbacks.failure = nothing
    try
        # A callback that yields must resume on the thread that the library's frames began on.
        task.sticky = true
        GC.@preserve callbacks disable_sigint(call)
    finally
        task.sticky = was_sticky
    end
    failure, callbacks.failure = callbacks.failure, nothing
    failure === nothing && return nothing
    # Thrown from a handler, the exception is printed with the callback's backtrace as its cause.
    try
        throw(failure)
    catch
        throw(failure.exception)
    end
end

"Runs `body`, and asks the library to stop if it throws or returns `true`."
function guarded(body::F, callbacks::Callbacks)::Int32 where {F}
    callbacks.failure === nothing || return NPASA_CALLBACK_STOP
    try
        return reenable_sigint(body) === true ? NPASA_CALLBACK_STOP : NPASA_CALLBACK_OK
    catch exception
        callbacks.failure = CallbackFailure(exception, catch_backtrace())
        return NPASA_CALLBACK_STOP
    end
end

function store_value(name::String, f::Ptr{Float64}, value)::Nothing
    value isa Real || throw(ArgumentError("$name must return a real number, not $(describe(value))"))
    unsafe_store!(f, Float64(value)::Float64)
    return nothing
end

"What an entry of a vector stays if a callback misses it, where a zero could pass for optimal."
const UNWRITTEN = NaN

"Hands the library the `output` that the callback `name` has filled."
function store_output(name::String, destination::Ptr{Float64}, expected::Int64, output::Vector{Float64})::Nothing
    length(output) == expected ||
        throw(DimensionMismatch("$name resized its output to $(entry_count(length(output))), from $expected"))
    GC.@preserve output unsafe_copyto!(destination, pointer(output), expected)
    return nothing
end

"Gives the library the `length` numbers that `write!(output)` leaves in an array of `blank`s."
function deliver(write!::F, callbacks::Callbacks, name::String, to::Reals, length::Int64, blank::Float64) where {F}
    return guarded(callbacks) do
        output = fill!(resize!(callbacks.output, length), blank)
        check_in_place(name, output, write!(output), isnan(blank) ? isnan : iszero)
        store_output(name, to, length, output)
    end
end

"Catches `(g, x) -> 2x` written for `(g, x) -> g .= 2x`."
function check_in_place(name::String, output::AbstractArray, returned, is_blank::Function)::Nothing
    returned isa AbstractArray && returned !== output && size(returned) == size(output) || return nothing
    all(is_blank, stored_entries(output)) && !all(is_blank, stored_entries(returned)) || return nothing
    throw(ArgumentError("$name returned a new array, but must fill its first argument: assign to it with .="))
end

stored_entries(array::AbstractArray)::AbstractArray = array isa SparseMatrixCSC ? nonzeros(array) : array

function call_value(n::Int64, x::Ptr{Float64}, f::Ptr{Float64}, callbacks::Callbacks)::Int32
    return guarded(() -> store_value("f", f, callbacks.value(load!(callbacks.x, x, n))), callbacks)
end

function call_gradient(n::Int64, x::Ptr{Float64}, g::Ptr{Float64}, callbacks::Callbacks)::Int32
    return deliver(callbacks, "gradient!", g, n, UNWRITTEN) do output
        callbacks.gradient!(output, load!(callbacks.x, x, n))
    end
end

function call_both(n::Int64, x::Ptr{Float64}, f::Ptr{Float64}, g::Ptr{Float64}, callbacks::Callbacks)::Int32
    return guarded(callbacks) do
        output = fill!(resize!(callbacks.output, n), UNWRITTEN)
        store_value("value_and_gradient!", f, callbacks.gradient!(output, load!(callbacks.x, x, n)))
        store_output("value_and_gradient!", g, n, output)
    end
end

function call_hessian(n::Int64, x::Ptr{Float64}, count::Int64, values::Ptr{Float64}, callbacks::Callbacks)::Int32
    return deliver(callbacks, "hessian!", values, count, 0.0) do output
        callbacks.hessian!(output, load!(callbacks.x, x, n))
    end
end

function call_product(n::Int64, x::Reals, new_x::Bool, v::Reals, hv::Reals, callbacks::Callbacks)::Int32
    return deliver(callbacks, "hessian_product!", hv, n, UNWRITTEN) do output
        callbacks.product!(output, load!(callbacks.x, x, n), load!(callbacks.v, v, n), new_x)
    end
end

function call_constraints(n::Int64, x::Reals, p::Int64, c::Reals, callbacks::Callbacks)::Int32
    return deliver(callbacks, "constraints!", c, p, UNWRITTEN) do output
        callbacks.constraints!(output, load!(callbacks.x, x, n))
    end
end

function call_jacobian(n::Int64, x::Reals, count::Int64, values::Reals, callbacks::Callbacks)::Int32
    return deliver(callbacks, "jacobian!", values, count, 0.0) do output
        callbacks.jacobian!(output, load!(callbacks.x, x, n))
    end
end

function call_lagrangian_hessian(
    n::Int64,
    x::Reals,
    sigma::Float64,
    p::Int64,
    w::Reals,
    count::Int64,
    values::Reals,
    callbacks::Callbacks,
)::Int32
    return deliver(callbacks, "lagrangian_hessian!", values, count, 0.0) do output
        callbacks.lagrangian_hessian!(output, load!(callbacks.x, x, n), sigma, load!(callbacks.w, w, p))
    end
end

function call_lagrangian_product(
    n::Int64,
    x::Reals,
    is_new::Bool,
    sigma::Float64,
    p::Int64,
    w::Reals,
    v::Reals,
    hv::Reals,
    callbacks::Callbacks,
)::Int32
    return deliver(callbacks, "lagrangian_product!", hv, n, UNWRITTEN) do output
        point, direction, weights = load!(callbacks.x, x, n), load!(callbacks.v, v, n), load!(callbacks.w, w, p)
        callbacks.lagrangian_product!(output, point, direction, sigma, weights, is_new)
    end
end

function call_iteration(iterate::Ptr{Cvoid}, callbacks::Callbacks)::Int32
    return guarded(() -> callbacks.iteration(read_iterate(iterate)), callbacks)
end

function call_log(line::Cstring, callbacks::Callbacks)::Nothing
    # The log cannot stop a solve. After a failure here, the next callback does.
    guarded(() -> something(callbacks.log, println)(unsafe_string(line)), callbacks)
    return nothing
end

# Set even with nothing to call: a quadratic has no other callback in which to hear Ctrl-C.
call_poll(callbacks::Callbacks)::Int32 = guarded(() -> callbacks.poll !== nothing && callbacks.poll(), callbacks)

"Points the solver's iteration, log and poll callbacks at those in `callbacks`."
function set_monitors!(solver::Handle, callbacks::Callbacks)::Nothing
    iteration = @cfunction(call_iteration, Int32, (Ptr{Cvoid}, Ref{Callbacks}))
    callbacks.iteration === nothing && (iteration = C_NULL)
    log = @cfunction(call_log, Cvoid, (Cstring, Ref{Callbacks}))
    poll = @cfunction(call_poll, Int32, (Ref{Callbacks},))
    @checked npasa_solver_set_iteration_callback(solver::Ptr{Cvoid}, iteration::Ptr{Cvoid}, callbacks::Ref{Callbacks})
    @checked npasa_solver_set_log_callback(solver::Ptr{Cvoid}, log::Ptr{Cvoid}, callbacks::Ref{Callbacks})
    @checked npasa_solver_set_poll_callback(solver::Ptr{Cvoid}, poll::Ptr{Cvoid}, callbacks::Ref{Callbacks})
    return nothing
end
