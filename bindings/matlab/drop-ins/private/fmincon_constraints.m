function [model, problem] = fmincon_constraints(model, problem)
    % Gives npasa's problem the rows c <= 0 and ceq = 0 of nonlcon. It adds to model their two counts, rows; the
    % function [values, J] = constraints(x); and the box jacobian_pattern, for which see fmincon_within.
    [model.rows, model.jacobian_pattern] = deal([0 0], npasa_detail.box());
    [problem.cl, problem.cu] = deal(zeros(0, 1));
    if isempty(model.nonlcon)
        model.constraints = @(x) zeros(0, 1);
        return
    end
    last = npasa_detail.box();
    last.value = evaluate(model, min(max(problem.x0, problem.lo), problem.hi));
    model.rows = last.value.rows;
    model.constraints = @(x) remembered(model, last, x);
    if ~any(model.rows)
        return
    end
    problem.constraints = model.constraints;
    [problem.cl, problem.cu] = deal([-Inf(model.rows(1), 1); zeros(model.rows(2), 1)], zeros(sum(model.rows), 1));
    if model.options.has_constraint_gradient
        jacobian = @(x) jacobian_of(model, x);
        model.jacobian_pattern.value = fmincon_pattern(problem, last.value.J, jacobian);
        problem.jacobian = @(x) fmincon_within(model.jacobian_pattern, jacobian(x));
    end
end

function J = jacobian_of(model, x)
    [~, J] = model.constraints(x);
end

function [values, J] = remembered(model, last, x)
    if ~isequal(x, last.value.x)
        last.value = evaluate(model, x);
    end
    if ~isequal(last.value.rows, model.rows)
        npasa_detail.refuse('nonlcon returned %d entries of c and %d of ceq, but at the start %d and %d', ...
                            last.value.rows, model.rows);
    end
    [values, J] = deal(last.value.values, last.value.J);
end

function at = evaluate(model, x)
    % Calls nonlcon, always with the same number of outputs, as a function made by deal needs.
    J = [];
    if model.options.has_constraint_gradient
        [c, ceq, gc, gceq] = model.nonlcon(x);
        J = [gradients('c', gc, numel(x), numel(c)), gradients('ceq', gceq, numel(x), numel(ceq))].';
    else
        [c, ceq] = model.nonlcon(x);
    end
    if ~(isnumeric(c) && isnumeric(ceq))
        npasa_detail.check_real('c from nonlcon', c);
        npasa_detail.check_real('ceq from nonlcon', ceq);
    end
    at = struct('x', x, 'rows', [numel(c), numel(ceq)], 'values', [double(c(:)); double(ceq(:))], 'J', J);
end

function G = gradients(name, G, n, count)
    if count == 0
        G = sparse(n, 0);
        return
    elseif count == 1 && isvector(G)
        G = G(:);
    end
    if isnumeric(G) && ~isreal(G)
        % A logarithm or a root has left its domain.
        G = spfun(@(entries) NaN * real(entries), G);
    end
    G = npasa_detail.matrix(['the gradient of ' name ' from nonlcon'], G, n, count);
end
