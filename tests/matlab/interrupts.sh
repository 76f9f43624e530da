#!/usr/bin/env bash
# Sends SIGINT to an interactive Octave during each kind of solve. It must return to its prompt, fit for more work.
# Usage: interrupts.sh OCTAVE ARGUMENT...
set -euo pipefail

coproc OCTAVE { exec "$@" --interactive --no-line-editing 2>&1; }
octave=$OCTAVE_PID
trap 'kill -KILL "$octave" 2>/dev/null || true' EXIT

# run COMMANDS WORD: types the commands, and reads until a line ends with the word.
run() {
    local line
    echo "$1; fflush(stdout);" >&"${OCTAVE[1]}"
    while read -r -t 60 line <&"${OCTAVE[0]}"; do
        [[ $line != *"$2" ]] || return 0
        [[ $line != *FAILED* && $line != *error:* && $line != *warning:* ]] || break
    done
    echo "FAILED: \"$1\" should print \"$2\", but gave: $line" >&2
    return 1
}

interrupt_each() {
    local name
    for name in npasa no_callback ipopt pasa fmincon; do
        run "endless('$name', solver)" waiting
        sleep 0.1
        kill -INT "$octave"
        run "npasa_project(problem, [], solver); disp('solved')" solved
    done
}

run "problem = problem_of(chain(6)); solver = npasa_solver(); disp('ready')" ready
interrupt_each
# What a solver holds depends on where it was interrupted, so each measurement is made with a new one.
run "solver = npasa_solver(); heap = heap_in_use(); disp('measured')" measured
interrupt_each
# One vector of the interrupted model is 16 kB.
run "solver = npasa_solver(); grown = heap_in_use() - heap; assert(grown < 16000, 'the heap grew by %d bytes', grown); disp('tidy')" tidy
echo exit >&"${OCTAVE[1]}"
wait "$octave"
echo "ok: 10 interrupts"
