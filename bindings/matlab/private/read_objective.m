function input = read_objective(problem, n)
    % The part of the gateway's input that gives f.
    callbacks = given(problem, {'objective', 'gradient', 'value_and_gradient', 'hessian', 'hessian_product'});
    terms = given(problem, {'H', 'c', 'constant'});
    if ~isempty(problem.hessian_pattern) && isempty(given(problem, {'hessian', 'lagrangian_hessian'}))
        npasa_detail.refuse('problem.hessian_pattern is given, but not problem.hessian or problem.lagrangian_hessian');
    elseif isempty([terms, callbacks]) && ~isempty(problem.constraints)
        input = struct();
    elseif isempty(terms)
        input = read_callbacks(problem, n);
    elseif isempty(callbacks)
        input = read_quadratic(problem, n);
    else
        npasa_detail.refuse('problem.%s makes f a quadratic, so problem.%s cannot be given', terms{1}, callbacks{1});
    end
end

function input = read_quadratic(problem, n)
    input.c = npasa_detail.vector('problem.c', problem.c, n, 0);
    input.constant = npasa_detail.vector('problem.constant', problem.constant, 1, 0);
    if ~isempty(problem.H)
        H = npasa_detail.matrix('problem.H', problem.H, n, n);
        npasa_detail.check_finite('problem.H', H);
        [input.H_rows, input.H_columns, input.H_values] = find(npasa_detail.lower_triangle('problem.H', H, n));
    end
end

function input = read_callbacks(problem, n)
    separate = given(problem, {'objective', 'gradient'});
    if isempty(problem.objective) && isempty(problem.value_and_gradient)
        npasa_detail.refuse('problem has no f: give objective, value_and_gradient, or H and c');
    elseif ~isempty(separate) && ~isempty(problem.value_and_gradient)
        npasa_detail.refuse('problem.value_and_gradient and problem.%s cannot both be given', separate{1});
    end
    input = struct();
    for entry = {'objective', 'gradient', 'value_and_gradient'; {'value'}, {'gradient'}, {'value', 'gradient'}; ...
                 1, n, [1 n]}
        [name, outputs, counts] = entry{:};
        if ~isempty(problem.(name))
            input.(name) = npasa_detail.objective_callback(['problem.' name], problem.(name), outputs, counts);
        end
    end
    if ~isempty(problem.hessian)
        [input.hessian, input.H_rows, input.H_columns] = read_hessian(problem, 'hessian', n);
    end
    if ~isempty(problem.hessian_product)
        input.hessian_product = read_product(problem, 'hessian_product', n, 2);
    end
end
