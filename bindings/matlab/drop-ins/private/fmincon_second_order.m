function result = fmincon_second_order(model, x, w, v)
    % The Hessian of f + w'c from options.HessianFcn, or with v its product from options.HessianMultiplyFcn.
    inputs = {reshape(x, model.shape), fmincon_multipliers(model, w)};
    if nargin < 4
        result = model.options.hessian(inputs{:}, model.extra{:});
    else
        result = model.options.product(inputs{:}, v, model.extra{:});
    end
end
