"An entry of a derivative: what the callback gave, what differences give, and their relative `error`."
struct Discrepancy
    row::Int
    column::Int
    given::Float64
    estimated::Float64
    error::Float64
end

"""
What [`check_derivatives`](@ref) found.

- `passed`: whether the check ran to its end, and every entry agrees to 1e-4.
- `worst_error`: the largest relative error of any entry.
- `gradient`, `hessian`, `product`, `jacobian`, `lagrangian`: each derivative's worst entries, worst first, as
  [`Discrepancy`](@ref).
- `interrupted`: the status that ended the check early, or `nothing`.
- `text`: the report for a person to read.
"""
struct DerivativeReport
    passed::Bool
    worst_error::Float64
    gradient::Vector{Discrepancy}
    hessian::Vector{Discrepancy}
    product::Vector{Discrepancy}
    interrupted::Union{Symbol,Nothing}
    text::String
    jacobian::Vector{Discrepancy}
    lagrangian::Vector{Discrepancy}
end

function Base.show(io::IO, report::DerivativeReport)
    return print(io, "NPASA.DerivativeReport(passed = ", report.passed, ", worst_error = ", report.worst_error, ")")
end

Base.show(io::IO, ::MIME"text/plain", report::DerivativeReport) = print(io, rstrip(report.text))

const NPASA_STATUS_NONE = -1
const NPASA_DERIVATIVE_GRADIENT = 0
const NPASA_DERIVATIVE_HESSIAN = 1
const NPASA_DERIVATIVE_PRODUCT = 2
const NPASA_DERIVATIVE_JACOBIAN = 3
const NPASA_DERIVATIVE_LAGRANGIAN = 4

"""
    NPASA.check_derivatives(f, x; keywords...) -> DerivativeReport
    NPASA.check_derivatives(solver, x = the last solve's x) -> DerivativeReport

Compares each derivative that is given with finite differences, near the projection of `x` and inside
the bounds. The keywords are those of [`npasa`](@ref).
"""
function check_derivatives(@nospecialize(f), x; keywords...)::DerivativeReport
    return with_solver(check_derivatives, f, x; keywords...)
end

function check_derivatives(solver::Solver, point = solver.x)::DerivativeReport
    return exclusively(solver) do
        x, out = real_vector("x", point, variable_extent(length(solver.x))), Ref(C_NULL)
        try
            with_callbacks(solver.callbacks) do
                @checked npasa_check_derivatives(
                    solver.handle::Ptr{Cvoid},
                    solver.problem::Ptr{Cvoid},
                    x::Ptr{Float64},
                    out::Ref{Ptr{Cvoid}},
                )
            end
            read_report(out[])
        finally
            @c npasa_report_free(out[]::Ptr{Cvoid})::Cvoid
        end
    end
end

function read_report(report::Ptr{Cvoid})::DerivativeReport
    interrupted = @c npasa_report_interrupted(report::Ptr{Cvoid})::Int32
    return DerivativeReport(
        @c(npasa_report_passed(report::Ptr{Cvoid})::Bool),
        @c(npasa_report_worst_error(report::Ptr{Cvoid})::Float64),
        read_discrepancies(report, NPASA_DERIVATIVE_GRADIENT),
        read_discrepancies(report, NPASA_DERIVATIVE_HESSIAN),
        read_discrepancies(report, NPASA_DERIVATIVE_PRODUCT),
        interrupted == NPASA_STATUS_NONE ? nothing : status_name(interrupted),
        unsafe_string(@c npasa_report_text(report::Ptr{Cvoid})::Cstring),
        read_discrepancies(report, NPASA_DERIVATIVE_JACOBIAN),
        read_discrepancies(report, NPASA_DERIVATIVE_LAGRANGIAN),
    )
end

function read_discrepancies(report::Ptr{Cvoid}, derivative::Int)::Vector{Discrepancy}
    row, column, given, estimated, error = Ref(0), Ref(0), Ref(0.0), Ref(0.0), Ref(0.0)
    return map(1:@c(npasa_report_count(report::Ptr{Cvoid}, derivative::Int32)::Int64)) do position
        @checked npasa_report_entry(
            report::Ptr{Cvoid},
            derivative::Int32,
            (position - 1)::Int64,
            row::Ref{Int64},
            column::Ref{Int64},
            given::Ref{Float64},
            estimated::Ref{Float64},
            error::Ref{Float64},
        )
        Discrepancy(row[], column[], given[], estimated[], error[])
    end
end
