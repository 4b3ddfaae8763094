# Makes the man page: copies the template, and puts the program's own help in the place of
# @COMMANDS@ and @SHARED_OPTIONS@. Variables: program, version, docdir, pkgdatadir.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return text ~ /^[.']/ ? "\\&" text : text
}

function trimmed(text) {
    sub(/^ +/, "", text)
    return text
}

function option_entry(line,    head, gap) {
    line = trimmed(line)
    gap = index(line, "  ")
    head = gap ? substr(line, 1, gap - 1) : line
    return ".TP\n\\fB" roff(head) "\\fR\n" (gap ? roff(trimmed(substr(line, gap))) "\n" : "")
}

# One line of a command's help, in roff.
function convert(line, heading) {
    if (heading ~ /^Example/)
        return ".EX\n" roff(trimmed(line)) "\n.EE\n"
    if (line ~ /^  (-., |    )--/)
        return option_entry(line)
    return roff(trimmed(line)) "\n"
}

# The groups between "Options" and the next heading without options are the same for every command
# that has them, so they are set once, from the first.
function read_command(name,    pipe, line, heading, opened, is_group) {
    pipe = program " " name " --help"
    while ((pipe | getline line) > 0) {
        if (line == "" || line ~ /^  -h, --help/)
            continue
        if (sub(/^Usage: /, "", line)) {
            commands = commands ".SS " roff(line) "\n"
        } else if (line ~ /^[A-Z][A-Za-z ]*:$/) {
            heading = substr(line, 1, length(line) - 1)
            opened = 0
        } else {
            if (!opened++) {
                is_group = line ~ /^      --/ && heading != "Options" && reads_captures[name]
                if (is_group && !(heading in group_owner)) {
                    group_owner[heading] = name
                    shared = shared ".SS " heading "\n"
                } else if (!is_group && heading != "" && heading != "Options") {
                    commands = commands ".PP\n" heading ":\n.IP\n"
                }
            }
            if (line ~ /^      --setup /)
                reads_captures[name] = 1
            if (!is_group)
                commands = commands convert(line, heading)
            else if (group_owner[heading] == name)
                shared = shared convert(line, heading)
        }
    }
    close(pipe)
}

BEGIN {
    overview = program " --help"
    while ((overview | getline line) > 0) {
        if (listing && line ~ /^  [a-z]/) {
            split(line, words, " ")
            read_command(words[1])
        }
        listing = line == "Commands:" || (listing && line != "")
    }
    if (commands == "")
        exit 1
}

$0 == "@COMMANDS@" { printf "%s", commands; next }
$0 == "@SHARED_OPTIONS@" { printf "%s", shared; next }
{
    gsub(/@VERSION@/, version)
    gsub(/@DOCDIR@/, docdir)
    gsub(/@PKGDATADIR@/, pkgdatadir)
    print
}
