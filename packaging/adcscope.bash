# Bash completion for adcscope. Commands, options and their choices are read from its --help.
# shellcheck shell=bash

_adcscope_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_adcscope() {
    local program=${1/#\~\//$HOME/} word=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} help argument
    COMPREPLY=()

    if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
        help=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p')
        _adcscope_offer "$help --help --version" "$word"
        return
    fi

    # Bash splits --name=value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null) || return
    if [[ $word == -* ]]; then
        _adcscope_offer "$(sed -n 's/^  ....\(--[a-z0-9-]*\).*/\1/p' <<<"$help")" "$word"
    elif [[ $previous == --require || $previous == --skip ]]; then
        argument=$(sed -n '/^Check ids:/,/^$/s/^  \([^ ][^ ]*\).*/\1/p' <<<"$help")
        mapfile -t COMPREPLY < <(compgen -P "${word%"${word##*,}"}" -W "$argument" -- "${word##*,}")
    elif [[ $previous =~ ^--[a-z0-9-]+$ ]]; then
        argument=$(sed -n "s/^  ....$previous \([^ ]*|[^ ]*\).*/\1/p" <<<"$help")
        # Upper case stands for a value of the user's own. With no choices, Bash offers files.
        [[ -z $argument ]] || _adcscope_offer "$(tr '|' '\n' <<<"$argument" | grep -v '[[:upper:]]')" "$word"
    fi
}

complete -o default -F _adcscope adcscope
