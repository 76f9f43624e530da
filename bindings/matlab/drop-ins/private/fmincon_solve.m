function [x, info] = fmincon_solve(model, problem)
    % Runs npasa for fmincon. info is npasa's, with stepsize and firstorderopt.
    [problem, hessian_pattern] = fmincon_objective(model, problem);
    if model.options.check_gradient
        check_gradients(model, problem);
    end
    [problem, watch, finish] = fmincon_progress(model, problem);

    totals = struct('iterations', 0, 'value_calls', 0, 'cg_iterations', 0);
    limits = model.options.npasa;
    goes_on = true;
    while goes_on
        options = limits;
        options.max_iterations = limits.max_iterations - totals.iterations;
        options.max_evaluations = max(limits.max_evaluations - totals.value_calls, 0);
        options.iteration_callback = @(at) watch(totals.iterations + at.iteration, at);
        [problem.hessian_pattern, problem.jacobian_pattern] = deal(hessian_pattern.value, model.jacobian_pattern.value);
        [x, info] = npasa(problem, options);
        for name = fieldnames(totals)'
            totals.(name{1}) = totals.(name{1}) + info.(name{1});
            info.(name{1}) = totals.(name{1});
        end
        goes_on = nnz(hessian_pattern.value) > nnz(problem.hessian_pattern) || ...
                  nnz(model.jacobian_pattern.value) > nnz(problem.jacobian_pattern);
        if goes_on
            problem.x0 = x;
        elseif strcmp(info.status, 'infeasible') && isempty(limits.feasibility_tolerance)
            % npasa's own tolerance is stricter than the toolbox's, and serves wherever it can be met.
            [limits.feasibility_tolerance, goes_on] = deal(model.options.constraint_tolerance, true);
        end
    end
    if strcmp(info.status, 'evaluation_error')
        error('npasa:undefined', 'npasa: fun, nonlcon or a gradient is NaN, infinite or complex at every point tried');
    end
    info = finish(x, info);
end

function check_gradients(model, problem)
    second_order = {'hessian', 'hessian_product', 'lagrangian_hessian', 'lagrangian_product'};
    problem = rmfield(problem, intersect(fieldnames(problem), second_order));
    has_grown = true;
    while has_grown
        problem.jacobian_pattern = model.jacobian_pattern.value;
        report = npasa_check_derivatives(problem);
        has_grown = nnz(model.jacobian_pattern.value) > nnz(problem.jacobian_pattern);
    end
    if ~report.passed
        error('npasa:gradientCheck', 'npasa: CheckGradients failed\n%s', report.text);
    end
end
