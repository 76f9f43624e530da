function H = fmincon_hessian(model, problem, x, w)
    % fmincon's last output, the Hessian of f + w'c at x: the user's, or else from differences inside the bounds.
    options = model.options;
    if ~isempty(options.hessian)
        H = fmincon_second_order(model, x, w);
        return
    end
    sizes = max(abs(x), npasa_detail.vector('TypicalX', options.typical_sizes, numel(x), 1));
    % Each step is searched for from this share of its variable's size, downwards.
    longest = fmincon_inward(problem, x, 1e-4 * sizes);
    if options.has_third_output && isempty(options.product)
        [~, ~, H] = fmincon_evaluate(model, x);
    elseif options.has_gradient || options.has_third_output
        H = from_gradients(@(at) gradient_of(model, at), x, longest);
    else
        H = from_values(@(at) fmincon_evaluate(model, at), x, longest);
    end
    if any(w) && options.has_constraint_gradient
        H = H + from_gradients(@(at) weighted_gradient(model, at, w), x, longest);
    elseif any(w)
        H = H + from_values(@(at) w' * model.constraints(at), x, longest);
    end
end

function g = gradient_of(model, x)
    [~, g] = fmincon_evaluate(model, x);
end

function g = weighted_gradient(model, x, w)
    [~, J] = model.constraints(x);
    g = J' * w;
end

function H = from_gradients(slope, x, longest)
    here = slope(x);
    curvature = @(j, step) entry(slope(moved(x, j, step)) - here, j) / step;
    H = symmetric_differences(slope, x, settled_steps(curvature, x, longest));
end

function H = from_values(f, x, longest)
    here = f(x);
    curvature = @(j, step) (f(moved(x, j, 2 * step)) - 2 * f(moved(x, j, step)) + here) / step^2;
    steps = settled_steps(curvature, x, longest);
    H = symmetric_differences(@(at) differences(f, at, steps)', x, steps);
end

function steps = settled_steps(curvature, x, longest)
    % No size tells how fast f bends: a variance of 2e-6 needs a short step, and a zero that came out as 2e-6 a long
    % one. So each step shrinks tenfold until two in a row give the same curvature(j, step). If none do, as along a
    % linear variable, the second step stands.
    [most_tries, settled, plausible] = deal(10, 1e-5, 1e-2);
    steps = longest / 10;
    for j = find(longest)'
        [step, best] = deal(longest(j), plausible);
        coarse = curvature(j, step);
        for attempt = 1:most_tries
            fine = curvature(j, (x(j) + step / 10) - x(j));
            change = abs(coarse / fine - 1);
            if change < best
                [steps(j), best] = deal(step, change);
            elseif best < plausible || fine == 0 || isnan(fine)
                break
            end
            if best < settled
                break
            end
            [step, coarse] = deal(step / 10, fine);
        end
    end
    % A step that x + step holds exactly.
    steps = (x + steps) - x;
end

function H = symmetric_differences(slope, x, steps)
    H = differences(slope, x, steps);
    % Nothing is known along a fixed variable.
    H(steps == 0, :) = 0;
    H = (H + H') / 2;
end

function slopes = differences(f, x, steps)
    here = f(x);
    slopes = zeros(numel(here), numel(x));
    for j = find(steps)'
        slopes(:, j) = (f(moved(x, j, steps(j))) - here) / steps(j);
    end
end

function x = moved(x, j, step)
    x(j) = x(j) + step;
end

function value = entry(vector, j)
    value = vector(j);
end
