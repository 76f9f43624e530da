function [model, problem] = fmincon_model(given)
    % Reads fmincon's arguments. problem is npasa's, without its functions, and model has the rest.
    names = {'objective', 'x0', 'Aineq', 'bineq', 'Aeq', 'beq', 'lb', 'ub', 'nonlcon', 'options'};
    extra = given(numel(names) + 1:end);
    if isscalar(given) && isstruct(given{1})
        in = npasa_detail.fields('problem', given{1}, names);
    else
        given(end + 1:numel(names)) = {[]};
        in = cell2struct(given(1:numel(names)), names, 2);
    end
    if isempty(in.objective) || isempty(in.x0)
        npasa_detail.refuse('fmincon needs an objective fun and a start x0');
    end

    n = numel(in.x0);
    problem.x0 = npasa_detail.vector('x0', in.x0(:), n);
    npasa_detail.check_finite('x0', problem.x0);
    [A, b] = rows_of('A', in.Aineq, 'b', in.bineq, n);
    [Aeq, beq] = rows_of('Aeq', in.Aeq, 'beq', in.beq, n);
    [problem.A, problem.bl, problem.bu] = deal([A; Aeq], [-Inf(size(b)); beq], [b; beq]);
    problem.lo = bound('lb', in.lb, -Inf(n, 1));
    problem.hi = bound('ub', in.ub, Inf(n, 1));
    check_side('b', b, Inf);
    check_side('beq', beq, NaN);
    check_side('lb', problem.lo, -Inf);
    check_side('ub', problem.hi, Inf);

    shape = size(in.x0);
    fun = npasa_detail.function_of('fun', in.objective);
    options = fmincon_options(in.options, n);
    problem.typical_sizes = options.typical_sizes;
    model = struct('shape', shape, 'inequalities', numel(b), 'options', options, 'extra', {extra});
    model.fun = @(x) fun(reshape(x, shape), extra{:});
    model.nonlcon = [];
    if ~isempty(in.nonlcon)
        nonlcon = npasa_detail.function_of('nonlcon', in.nonlcon);
        model.nonlcon = @(x) nonlcon(reshape(x, shape), extra{:});
    end
end

function [A, b] = rows_of(A_name, A, b_name, b, n)
    if isempty(A) && isempty(b)
        A = [];
    end
    A = npasa_detail.matrix(A_name, A, [], n);
    npasa_detail.check_finite(A_name, A);
    b = npasa_detail.vector(b_name, b, size(A, 1));
end

function side = bound(name, given, side)
    % A short bound applies to the first variables.
    if numel(given) > numel(side)
        warning('npasa:extraBounds', 'npasa: %s has %d entries, but x0 has %d. The rest are ignored', ...
                name, numel(given), numel(side));
    end
    count = min(numel(given), numel(side));
    side(1:count) = npasa_detail.vector(name, given(1:count), count);
end

function check_side(name, values, absent)
    values(values == absent) = 0;
    npasa_detail.check_finite(name, values);
end
