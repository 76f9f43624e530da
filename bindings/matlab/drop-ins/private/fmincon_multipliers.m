function lambda = fmincon_multipliers(model, w)
    % The multipliers of the nonlinear rows, as fmincon names them.
    lambda = struct('ineqnonlin', reshape(w(1:model.rows(1)), [], 1), ...
                    'eqnonlin', reshape(w(model.rows(1) + 1:end), [], 1));
end
