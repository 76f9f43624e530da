function word = quoted(platform, word)
    % One word for the platform's shell. A path on Windows cannot hold a double quote.
    if strcmp(platform, 'windows')
        word = ['"' word '"'];
    else
        word = ['''' strrep(word, '''', '''\''''') ''''];
    end
end
