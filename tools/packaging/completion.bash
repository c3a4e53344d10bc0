# shellcheck shell=bash
# Completion for gatewright and gatewright-agent. The words come from the program's own help.

_gatewright() {
    local program=$1 word=$2 before=$3 help words=
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')"
    elif help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null); then
        if [[ $word == -* ]]; then
            words=$(sed -n 's/^  \(-., \)\?\(--[a-z-]*\).*/\2/p' <<<"$help")
        elif [[ $before =~ ^--[a-z-]+$ ]]; then
            words=$(sed -n "s/^  $before \([a-z0-9]*|[a-z0-9|]*\).*/\1/p" <<<"$help")
        elif ((COMP_CWORD == 2)); then
            words=$(sed -n '1s/^Usage: [^ ]* [^ ]* \([a-z]*|[a-z|]*\).*/\1/p' <<<"$help")
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "${words//|/ }" -- "$word")
}

complete -o default -F _gatewright gatewright gatewright-agent
