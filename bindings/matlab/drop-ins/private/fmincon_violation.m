function violation = fmincon_violation(problem, x, c)
    % The largest violation of a constraint, where the nonlinear ones have the values c.
    rows = problem.A * x;
    violation = full(max([0; problem.bl - rows; rows - problem.bu; problem.lo - x; x - problem.hi; ...
                          problem.cl - c; c - problem.cu]));
end
