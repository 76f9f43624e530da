function pattern = fmincon_pattern(problem, known, matrix_at)
    % The pattern that a derivative begins with: the entries that are known, and those of matrix_at(x) near the start.
    % At this size a dense factor costs less than a second start.
    most_dense_variables = 20;
    pattern = sparse(known ~= 0);
    n = numel(problem.x0);
    if n <= most_dense_variables
        pattern = sparse(true(size(known)));
    elseif nargin > 2
        % Starts are often zeros, where many entries vanish.
        x = min(max(problem.x0, problem.lo), problem.hi);
        nudge = 1e-3 * max(1, abs(x)) .* (1 + mod(sqrt(2) * (1:n)', 1));
        try
            pattern = pattern | (matrix_at(x + fmincon_inward(problem, x, nudge)) ~= 0);
        catch
            % The function need not work at a point that the solver would never try.
        end
    end
end
