function input = read_problem(fields, with_objective)
    % The gateway's input for a user's problem.
    names = {'x0', 'A', 'bl', 'bu', 'lo', 'hi', 'y0', 'z0', 'objective', 'gradient', 'value_and_gradient', ...
             'hessian', 'hessian_pattern', 'hessian_product', 'H', 'c', 'constant', 'constraints', 'cl', 'cu', ...
             'w0', 'jacobian', 'jacobian_pattern', 'lagrangian_hessian', 'lagrangian_product', 'typical_sizes'};
    [problem, others] = npasa_detail.fields('problem', fields, names);
    unknown = fieldnames(others);
    if ~isempty(unknown)
        npasa_detail.refuse('problem.%s is unknown. The fields are %s', unknown{1}, strjoin(names, ', '));
    elseif isempty(problem.x0)
        npasa_detail.refuse('problem.x0 is missing: it gives the start and the number of variables');
    end
    n = numel(problem.x0);
    A = npasa_detail.matrix('problem.A', problem.A, [], n);
    npasa_detail.check_finite('problem.A', A);
    m = size(A, 1);
    for side = {'bl', 'bu'}
        if m == 0 && ~isempty(problem.(side{1}))
            npasa_detail.refuse('problem.%s is given, but problem.A has no rows', side{1});
        end
    end
    if m > 0 && isempty(problem.bl) && isempty(problem.bu)
        npasa_detail.refuse('problem.A is given, but neither problem.bl nor problem.bu');
    end

    input = struct();
    if with_objective
        input = read_nonlinear(read_objective(problem, n), problem, n);
    end
    input.x0 = npasa_detail.vector('problem.x0', problem.x0, n);
    input.m = m;
    [input.A_rows, input.A_columns, input.A_values] = find(A);
    for entry = {'lo', 'hi', 'z0', 'typical_sizes', 'bl', 'bu', 'y0'; n, n, n, n, m, m, m}
        [name, count] = entry{:};
        if ~isempty(problem.(name))
            input.(name) = npasa_detail.vector(['problem.' name], problem.(name), count, []);
        end
    end
    for name = {'x0', 'y0', 'z0'}
        if isfield(input, name{1})
            npasa_detail.check_finite(['problem.' name{1}], input.(name{1}));
        end
    end
end
