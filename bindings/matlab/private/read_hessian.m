function [callback, rows, columns] = read_hessian(problem, field, n)
    % The gateway's callback for the Hessian in this field, and the entries of the lower triangle that it returns.
    hessian = npasa_detail.function_of(['problem.' field], problem.(field));
    largest_dense = 5000;
    if ~isempty(problem.hessian_pattern)
        structure = npasa_detail.matrix('problem.hessian_pattern', problem.hessian_pattern, n, n) ~= 0;
        structure = structure | structure';
    elseif n <= largest_dense
        structure = true(n);
    else
        npasa_detail.refuse('problem.%s needs problem.hessian_pattern, since %d variables are more than %d', ...
                            field, n, largest_dense);
    end
    name = ['the matrix from problem.' field];
    [rows, columns, values_of] = npasa_detail.pattern(name, tril(structure), 'problem.hessian_pattern');
    values = @(varargin) values_of(npasa_detail.lower_triangle(name, hessian(varargin{:}), n));
    callback = npasa_detail.callback(values, {name}, numel(rows));
end
