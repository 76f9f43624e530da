function [x, info] = ipopt(x0, funcs, options)
    % IPOPT  IPOPT's MATLAB interface, solved by npasa.
    %
    %   [x, info] = ipopt(x0, funcs, options)
    %
    %   x0 is a matrix or a cell array of them. The functions get x in that form.
    %
    %   funcs    objective(x), gradient(x), constraints(x), jacobian(x),
    %            jacobianstructure(), hessian(x, sigma, lambda), hessianstructure(),
    %            and iterfunc(k, f, s), which returns true to go on.
    %   options  lb, ub, cl, cu, zl, zu, lambda, auxdata, and ipopt.<name>.
    %   info     x, status, zl, zu, lambda, iter, cpu, objective and eval.
    %
    %   docs/switching.md says what is ignored and what differs.
    %
    %   See also ipopt_auxdata, npasa.
    narginchk(2, 3);
    if nargin < 3
        options = [];
    end
    began = cputime();
    options = npasa_detail.fields('options', options, ...
                                  {'lb', 'ub', 'cl', 'cu', 'zl', 'zu', 'lambda', 'auxdata', 'ipopt'});
    start = flattened('x0', x0);
    n = numel(start);
    if n == 0
        npasa_detail.refuse('x0 is empty');
    end
    input.x0 = npasa_detail.vector('x0', start, n);
    m = max(numel(options.cl), numel(options.cu));
    for entry = {'lb', 'ub', 'zl', 'zu', 'cl', 'cu', 'lambda'; n, n, n, n, m, m, m; -Inf, Inf, 0, 0, -Inf, Inf, 0}
        [name, count, absent] = entry{:};
        label = ['options.' name];
        input.(name) = npasa_detail.vector(label, flattened(label, options.(name)), count, absent);
        if absent == 0
            npasa_detail.check_finite(label, input.(name));
        end
    end
    input.options = npasa_detail.settings('options.ipopt', options.ipopt);

    funcs = read_functions(funcs, options.auxdata, m);
    input = add_callbacks(input, funcs, x0);
    info = npasa_detail.call('ipopt', input);
    x = shaped(info.x, x0);
    info.x = x;
    info.cpu = cputime() - began;
end

function funcs = read_functions(funcs, auxdata, m)
    inputs = struct('objective', 1, 'gradient', 1, 'constraints', 1, 'jacobian', 1, 'jacobianstructure', 0, ...
                    'hessian', 3, 'hessianstructure', 0, 'iterfunc', 3);
    funcs = npasa_detail.fields('funcs', funcs, fieldnames(inputs));
    for field = fieldnames(inputs)'
        name = field{1};
        if isempty(funcs.(name))
            if any(strcmp(name, {'objective', 'gradient'})) || (m > 0 && any(strcmp(name, {'constraints', 'jacobian'})))
                npasa_detail.refuse('funcs.%s is missing', name);
            end
            continue
        end
        [f, declared] = npasa_detail.function_of(['funcs.' name], funcs.(name));
        % Releases differ on whether they pass auxdata, and on whether iterfunc has a third input.
        if declared > inputs.(name) && ~isempty(auxdata)
            f = @(varargin) f(varargin{:}, auxdata);
        elseif declared == 2 && strcmp(name, 'iterfunc')
            f = @(k, value, ~) f(k, value);
        end
        funcs.(name) = f;
    end
end

function input = add_callbacks(input, funcs, x0)
    [n, m] = deal(numel(input.x0), numel(input.cl));
    if m == 0 && ~isempty(funcs.constraints) && ~isempty(funcs.constraints(x0))
        npasa_detail.refuse('funcs.constraints returns values, but options.cl and options.cu are missing');
    end
    input.objective = npasa_detail.callback(@(x) funcs.objective(shaped(x, x0)), {'the value from funcs.objective'}, 1);
    name = 'the gradient from funcs.gradient';
    input.gradient = npasa_detail.callback(@(x) flattened(name, funcs.gradient(shaped(x, x0))), {name}, n);
    if m > 0
        input.constraints = npasa_detail.callback(@(x) funcs.constraints(shaped(x, x0)), ...
                                                  {'the vector from funcs.constraints'}, m);
        structure = structure_of(funcs, 'jacobianstructure', m, n);
        % The C interface wants at least one entry.
        structure(1, 1) = structure(1, 1) || nnz(structure) == 0;
        name = 'the matrix from funcs.jacobian';
        [input.J_rows, input.J_columns, values_of] = npasa_detail.pattern(name, structure, 'funcs.jacobianstructure');
        input.jacobian = npasa_detail.callback(@(x) values_of(funcs.jacobian(shaped(x, x0))), {name}, nnz(structure));
    end
    is_approximate = isfield(input.options, 'hessian_approximation') && ...
        strcmpi(input.options.hessian_approximation, 'limited-memory');
    if ~isempty(funcs.hessian) && ~is_approximate
        structure = structure_of(funcs, 'hessianstructure', n, n);
        name = 'the matrix from funcs.hessian';
        [input.H_rows, input.H_columns, values_of] = npasa_detail.pattern(name, tril(structure | structure'), ...
                                                                          'funcs.hessianstructure');
        lower = @(x, sigma, lambda) npasa_detail.lower_triangle(name, funcs.hessian(shaped(x, x0), sigma, lambda), n);
        input.hessian = npasa_detail.callback(@(varargin) values_of(lower(varargin{:})), {name}, numel(input.H_rows));
    end
    if ~isempty(funcs.iterfunc)
        input.iterfunc = npasa_detail.callback(funcs.iterfunc, {'the answer from funcs.iterfunc'}, 1);
    end
end

function structure = structure_of(funcs, name, rows, columns)
    f = funcs.(name);
    if isempty(f)
        npasa_detail.refuse('funcs.%s is missing', name);
    end
    structure = npasa_detail.matrix(['the matrix from funcs.' name], f(), rows, columns) ~= 0;
end

function column = flattened(name, value)
    if iscell(value)
        if ~all(cellfun(@isnumeric, value(:)))
            npasa_detail.refuse('%s is a cell array that holds something other than numbers', name);
        end
        parts = cellfun(@(part) double(part(:)), value, 'UniformOutput', false);
        column = vertcat(parts{:});
    elseif isvector(value)
        column = value;
    else
        column = value(:);
    end
end

function value = shaped(column, like)
    if iscell(like)
        parts = mat2cell(column, cellfun(@numel, like(:)), 1);
        value = reshape(cellfun(@shaped, parts, like(:), 'UniformOutput', false), size(like));
    else
        value = reshape(column, size(like));
    end
end
