function [values, names] = fmincon_settings(given)
    % The options that are not at their defaults, from optimoptions, optimset or a plain struct. values has them under
    % optimset's names, and names has what the user called each.
    if isobject(given)
        given = changed_properties(given);
    end
    [~, given] = npasa_detail.fields('options', given, {});
    [defaults, aliases] = fmincon_defaults();
    spellings = [fieldnames(aliases); fieldnames(defaults)];
    meanings = [struct2cell(aliases); fieldnames(defaults)];
    [values, names] = deal(struct());
    for field = fieldnames(given)'
        [name, value] = deal(field{1}, given.(field{1}));
        k = find(strcmpi(spellings, name), 1);
        if ~isempty(k)
            name = meanings{k};
        end
        % Of two names for one option, that of optimoptions wins.
        is_outranked = isfield(values, name) && strcmpi(field{1}, name);
        if ~(isempty(value) || is_formula(value) || is_outranked)
            [values.(name), names.(name)] = deal(value, field{1});
        end
    end
    for field = intersect(fieldnames(values), fieldnames(defaults))'
        if isequal(values.(field{1}), defaults.(field{1}))
            values = rmfield(values, field{1});
        end
    end
end

function given = changed_properties(object)
    % The toolbox's object holds the limits of its own algorithm, whether or not the user set them.
    names = properties(object);
    given = cell2struct(cellfun(@(name) object.(name), names, 'UniformOutput', false), names, 1);
    own = {'MaxFunctionEvaluations', 'MaxIterations', 'StepTolerance'; 3000, 1000, 1e-10};
    if isfield(given, 'Algorithm') && ~strcmp(given.Algorithm, 'interior-point')
        own(2, :) = {[], 400, 1e-6};
    end
    for entry = own
        if isfield(given, entry{1}) && isequal(given.(entry{1}), entry{2})
            given.(entry{1}) = [];
        end
    end
end

function holds = is_formula(value)
    % The toolbox writes some defaults as text, such as '100*numberOfVariables' and 'sqrt(eps)'.
    holds = ischar(value) && isrow(value) && ~isempty(regexpi(value, 'numberofvariables|\(eps\)|eps\^', 'once'));
end
