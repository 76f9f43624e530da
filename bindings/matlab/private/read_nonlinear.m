function input = read_nonlinear(input, problem, n)
    % Adds the nonlinear rows and the Lagrangian's second derivatives to the gateway's input.
    if ~isempty(problem.constraints)
        input = read_rows(input, problem, n);
    else
        for name = given(problem, {'cl', 'cu', 'w0', 'jacobian', 'jacobian_pattern'})
            npasa_detail.refuse('problem.%s is given, but not problem.constraints', name{1});
        end
    end
    if ~isempty(problem.lagrangian_hessian)
        [input.lagrangian_hessian, input.L_rows, input.L_columns] = read_hessian(problem, 'lagrangian_hessian', n);
    end
    if ~isempty(problem.lagrangian_product)
        input.lagrangian_product = read_product(problem, 'lagrangian_product', n, 4);
    end
end

function input = read_rows(input, problem, n)
    if isempty(problem.cl) && isempty(problem.cu)
        npasa_detail.refuse('problem.constraints is given, but neither problem.cl nor problem.cu');
    end
    p = max([numel(problem.cl), numel(problem.cu), size(problem.jacobian_pattern, 1)]);
    input.cl = npasa_detail.vector('problem.cl', problem.cl, p, -Inf);
    input.cu = npasa_detail.vector('problem.cu', problem.cu, p, Inf);
    if ~isempty(problem.w0)
        input.w0 = npasa_detail.vector('problem.w0', problem.w0, p, []);
        npasa_detail.check_finite('problem.w0', input.w0);
    end
    input.constraints = npasa_detail.objective_callback('problem.constraints', problem.constraints, {'vector'}, p);

    largest_dense = 25e6;
    if ~isempty(problem.jacobian_pattern)
        structure = npasa_detail.matrix('problem.jacobian_pattern', problem.jacobian_pattern, p, n) ~= 0;
    elseif p * n <= largest_dense
        structure = true(p, n);
    else
        npasa_detail.refuse('problem.constraints needs problem.jacobian_pattern, since the Jacobian is %d-by-%d', p, n);
    end
    name = 'the matrix from problem.jacobian';
    [input.J_rows, input.J_columns, values_of] = npasa_detail.pattern(name, structure, 'problem.jacobian_pattern');
    if ~isempty(problem.jacobian)
        jacobian = npasa_detail.function_of('problem.jacobian', problem.jacobian);
        input.jacobian = npasa_detail.callback(@(x) values_of(jacobian(x)), {name}, numel(input.J_rows));
    end
end
