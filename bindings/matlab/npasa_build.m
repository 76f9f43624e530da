function npasa_build(prefix)
    % NPASA_BUILD  Compile the mex gateway, for MATLAB or for Octave.
    %
    %   npasa_build builds libnpasa with cargo, in the checkout that holds this file,
    %   and links to it there.
    %   npasa_build(prefix) links to the npasa that is installed or unpacked in the
    %   folder prefix, and needs no Rust.
    %
    %   Both need a C++17 compiler. Run it again if the library moves.
    %
    %   See also npasa.
    here = fileparts(mfilename('fullpath'));
    if nargin == 0
        root = fileparts(fileparts(here));
        [include, folders] = deal(fullfile(root, 'include'), {build_library(root)});
    else
        prefix = absolute(char(prefix));
        [include, folders] = deal(fullfile(prefix, 'include'), fullfile(prefix, {'lib', 'lib64', 'bin'}));
    end
    plan = npasa_detail.build_plan(platform(), is_octave(), include, folders);
    [source, package] = deal(fullfile(here, 'gateway', 'gateway.cpp'), fullfile(here, '+npasa_detail'));
    if is_octave()
        % mkoctfile cannot write to a path that has a space.
        built = [tempname() '.' mexext()];
        [output, status] = mkoctfile('--mex', '-s', source, plan.flags{:}, '-o', built);
        if status ~= 0
            error('npasa:build', 'npasa_build: mkoctfile failed\n%s', output);
        end
        put(@movefile, built, fullfile(package, ['gateway.' mexext()]));
    else
        mex('-outdir', package, source, plan.flags{:});
    end
    if ~isempty(plan.companion)
        put(@copyfile, plan.companion, package);
    end
    rehash();
end

function put(transfer, file, destination)
    [is_done, cause] = transfer(file, destination, 'f');
    if ~is_done
        error('npasa:build', 'npasa_build: cannot write %s: %s', destination, cause);
    end
end

function library = build_library(root)
    manifest = fullfile(root, 'Cargo.toml');
    if ~exist(manifest, 'file')
        error('npasa:build', 'npasa_build: %s is not a checkout of npasa. Pass the folder of an installed one', root);
    end
    target = getenv('CARGO_TARGET_DIR');
    if isempty(target)
        target = fullfile(root, 'target');
    end
    % A desktop session often lacks the PATH that rustup sets up.
    restore = {with_variable('PATH', [getenv('PATH') pathsep() fullfile(home(), '.cargo', 'bin')])};
    if ~is_octave()
        % MATLAB puts its own libraries there, which the compilers cannot run with.
        restore = [restore, {with_variable('LD_LIBRARY_PATH', ''), with_variable('DYLD_LIBRARY_PATH', '')}];
    end
    status = system(sprintf('cargo build --release --lib --locked --manifest-path %s --target-dir %s', ...
                            npasa_detail.quoted(platform(), manifest), npasa_detail.quoted(platform(), target)));
    clear('restore');
    if status ~= 0
        error('npasa:build', 'npasa_build: cargo failed. Install Rust, or pass the folder of an installed npasa');
    end
    library = absolute(fullfile(target, 'release'));
end

function restore = with_variable(name, value)
    before = getenv(name);
    restore = onCleanup(@() setenv(name, before));
    setenv(name, value);
end

function folder = absolute(folder)
    if ~isempty(regexp(folder, '^~([/\\]|$)', 'once'))
        folder = [home() folder(2:end)];
    elseif isempty(regexp(folder, '^([/\\]|[A-Za-z]:)', 'once'))
        folder = fullfile(pwd(), folder);
    end
end

function folder = home()
    folder = getenv('HOME');
    if ispc()
        folder = getenv('USERPROFILE');
    end
end

function name = platform()
    names = {'windows', 'macos', 'linux'};
    name = names{find([ispc(), ismac(), true], 1)};
end

function holds = is_octave()
    holds = exist('OCTAVE_VERSION', 'builtin') ~= 0;
end
