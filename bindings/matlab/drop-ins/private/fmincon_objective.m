function [problem, pattern] = fmincon_objective(model, problem)
    % Gives npasa's problem f and the second derivatives. pattern is the Hessian's: see fmincon_within.
    options = model.options;
    last = npasa_detail.box();
    last.value = struct('x', [], 'third', []);
    if options.has_third_output
        problem.value_and_gradient = @(x) evaluate_and_keep(model, last, x);
    elseif options.has_gradient
        problem.value_and_gradient = @(x) fmincon_evaluate(model, x);
    else
        problem.objective = @(x) fmincon_evaluate(model, x);
    end

    n = numel(problem.x0);
    pattern = npasa_detail.box();
    product = @(hv) npasa_detail.vector('the product from options.HessianMultiplyFcn', hv, n);
    if ~isempty(options.product) && options.has_third_output
        problem.hessian_product = @(x, v) product(options.product(third_output(model, last, x), v, model.extra{:}));
    elseif ~isempty(options.product)
        problem.lagrangian_product = @(x, v, sigma, w) weighted(@(u) product(fmincon_second_order(model, x, u, v)), ...
                                                                sigma, w);
    elseif options.has_third_output
        matrix = @(x) symmetric('the Hessian from fun', third_output(model, last, x), n);
        problem.hessian = @(x) fmincon_within(pattern, matrix(x));
    elseif ~isempty(options.hessian)
        matrix = @(x, w) symmetric('the matrix from options.HessianFcn', fmincon_second_order(model, x, w), n);
        problem.lagrangian_hessian = @(x, sigma, w) fmincon_within(pattern, weighted(@(u) matrix(x, u), sigma, w));
    end
    if isfield(problem, 'lagrangian_hessian') && any(model.rows)
        pattern.value = fmincon_pattern(problem, speye(n), @(x) matrix(x, sqrt(2:sum(model.rows) + 1)'));
    elseif any(isfield(problem, {'hessian', 'lagrangian_hessian'}))
        pattern.value = fmincon_pattern(problem, speye(n));
    end
end

function result = weighted(at, sigma, w)
    % For sigma f + w'c, from at(w), which is for f + w'c.
    if sigma > 0
        result = sigma * at(w / sigma);
    else
        result = at(w) - at(0 * w);
    end
end

function [f, g] = evaluate_and_keep(model, last, x)
    [f, g, third] = fmincon_evaluate(model, x);
    last.value = struct('x', x, 'third', {third});
end

function third = third_output(model, last, x)
    if ~isequal(x, last.value.x)
        evaluate_and_keep(model, last, x);
    end
    third = last.value.third;
end

function H = symmetric(name, H, n)
    % A Hessian from differences is only nearly symmetric.
    H = npasa_detail.matrix(name, H, n, n);
    H = (H + H') / 2;
end
