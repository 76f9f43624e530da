function names = given(problem, names)
    % Those of the fields that are not absent.
    names = names(cellfun(@(name) ~isempty(problem.(name)), names));
end
