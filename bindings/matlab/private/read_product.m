function callback = read_product(problem, field, n, usual)
    % The gateway's callback for products. After the usual inputs it passes whether the point is new.
    [product, inputs] = npasa_detail.function_of(['problem.' field], problem.(field));
    if inputs ~= usual + 1
        product = @(varargin) product(varargin{1:usual});
    end
    callback = npasa_detail.callback(product, {['the product from problem.' field]}, n);
end
