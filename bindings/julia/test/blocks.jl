# What the extensions do with a modelling package's rows.

using NPASA: Block, Entries

"Rows `values(x)` with the dense `jacobian(x)`, of two variables."
function dense_block(values, jacobian, lower, upper; keywords...)
    p = length(lower)
    entries = Entries(repeat(1:p, 2), repeat(1:2; inner = p), (out, x) -> copyto!(out, jacobian(x)))
    return Block(; lower, upper, values! = (c, x) -> c .= values(x), jacobian = entries, keywords...)
end

function split_at(block, x0; lo = fill(-Inf, 2), hi = fill(Inf, 2), is_declared = falses(NPASA.height(block)))
    return NPASA.split_rows(block, is_declared, trues(NPASA.height(block)), x0, lo, hi)
end

function solve_block(f, rows)
    return NPASA.solve_split(rows) do
        npasa(f, [0.5, 2.0]; NPASA.linear_part(rows)..., NPASA.block_keywords(NPASA.nonlinear_part(rows), f)...)
    end
end

@testset "linear rows are recovered" begin
    A, b = [1e8 -3.0; 0 0; 0.1 1e-9], [7.0, -2, 1e6]
    for box in ((;), (lo = [1e6, 3.0], hi = [2e6, 3.0]))
        linear = NPASA.linear_part(split_at(dense_block(x -> A * x + b, x -> A, zeros(3), ones(3)), [0.5, 2]; box...))
        @test linear.A == A && linear.bl ≈ -b && linear.bu ≈ 1 .- b
    end
end

@testset "a nonlinear row is told from a linear one" begin
    for (g, gradient) in [
        (x -> x[1] * x[2], x -> [x[2] x[1]]),
        (x -> x[1] + 1e-7 * x[2]^3, x -> [1 3e-7 * x[2]^2]),
        (x -> (x[1] - x[2])^2, x -> 2 * (x[1] - x[2]) * [1 -1]),
        (x -> 1 / x[1], x -> [-1 / x[1]^2 0]),
    ]
        block = dense_block(x -> [sum(x), g(x)], x -> [1 1; gradient(x)], zeros(2), ones(2))
        @test split_at(block, [0.5, 2]).is_linear == [true, false]
    end
    logarithm = dense_block(x -> [sum(x), log(x[1] - 0.4)], x -> [1 1; 1 / (x[1] - 0.4) 0], zeros(2), ones(2))
    @test split_at(logarithm, [0.5, 2]; is_declared = BitVector([true, false])).is_linear == [true, false]
end

@testset "a row that bends beyond the samples is found out" begin
    over(x) = max(x[1] - 50, 0)
    bent(lower, upper) = dense_block(x -> [over(x)^3 + x[2]], x -> [3over(x)^2 1], [lower], [upper])
    # Taken for x₂ ≤ 0, the row would allow x₁ = 100.
    rows = split_at(bent(-Inf, 0.0), [0.5, 2])
    @test only(rows.is_linear)
    result = solve_block(Quadratic(I, [-100, 0]), rows)
    @test result.status == :optimal && !only(rows.is_linear)
    @test NPASA.violation(rows.block, result.x) < 1e-6 && result.x[1] > 50
    # With x₂ ≥ -8 beside it, the linear program would be unbounded.
    floor = dense_block(x -> [x[2]], x -> [0 1], [-8.0], [Inf])
    rows = split_at(NPASA.stacked([floor, bent(-Inf, 0.0)]), [0.5, 2])
    @test solve_block(Quadratic(nothing, [-1, 0]), rows).x ≈ [52, -8] atol = 1e-4
    # And samples prove no infeasibility.
    rows = split_at(NPASA.stacked([floor, bent(-Inf, -9.0)]), [0.5, 2])
    @test solve_block(Quadratic(I), rows).status == :locally_infeasible
end

@testset "stacked and selected rows have the right derivatives" begin
    cross = Entries([2], [1], (values, x, sigma, w) -> values .= w[2])
    product = dense_block(x -> [sum(x), prod(x)], x -> [1 1; x[2] x[1]], [-Inf, 1], [9, Inf]; hessian = cross)
    of_f = Block(; hessian = Entries(1:2, 1:2, (values, x, sigma, w) -> values .= sigma))
    square!(hv, x, v, sigma, w) = hv[1] = 2w[1] * v[1]
    square = dense_block(x -> [x[1]^2], x -> [2x[1] 0], [4.0], [Inf]; product! = square!)
    for (blocks, answer, multipliers) in [
        ([of_f, product], [1, 1], [0, -1]),
        ([square, product, of_f], [2, 0.5], [-15 / 32, 0, -0.25]),
    ]
        rows = split_at(NPASA.stacked(blocks), [0.5, 2])
        keywords = NPASA.block_keywords(NPASA.nonlinear_part(rows), Quadratic(I))
        @test haskey(keywords, square in blocks ? :lagrangian_product! : :lagrangian_hessian!)
        @test NPASA.check_derivatives(Quadratic(I), [0.5, 2]; keywords...).passed
        result = solve_block(Quadratic(I), rows)
        @test result.x ≈ answer atol = 1e-4
        @test NPASA.joined(rows, result.y, result.w) ≈ multipliers atol = 1e-4
    end
end
