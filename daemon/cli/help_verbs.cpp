#include <fmt/format.h>

#include <string>

#include "config/text.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/store/provenance.hpp"

// The verbs that describe the others.
namespace twistbench {
namespace {

/// The zero-width \& keeps a leading dot or quote from being read as a request.
std::string roff(const std::string& text) {
    const std::string with_backslashes = replace_all(text, "\\", "\\e");
    return "\\&" + replace_all(with_backslashes, "-", "\\-");
}

std::string manual_entry(const VerbSpec& verb) {
    std::string entry = fmt::format(".SS {} {}\n{}.\n", verb.name, verb.words.usage(), roff(verb.summary));
    for (const OptionSpec& option : verb.options) {
        entry += fmt::format(".TP\n.B {} {}\n{}\n", roff(option.name), option.value, roff(option.help));
    }

    // .B would swallow plain quotes.
    const std::string example = replace_all(roff(verb.example), "\"", "\\(dq");
    return entry + fmt::format(".PP\nExample:\n.B {}\n", example);
}

int manual(const Arguments& /*arguments*/) {
    std::string page = fmt::format(R"(.TH TWISTBENCH 1 "" "twistbench {}"
.SH NAME
twistbench \- run an insulation-aging bench and fit life models
.SH SYNOPSIS
.B twistbench
.I VERB
.RI [ OPTION ...]
.SH DESCRIPTION
Controls a climatic chamber and a square-wave high-voltage inverter, times the breakdown of each specimen,
stores the lifespans in SQLite and refits life models as a campaign goes.
.PP
.B The door and the emergency stop must cut the high voltage by wire.
This program is not a safety device. The manual is in /usr/share/doc/twistbench.
.SH VERBS
)",
                                   program_version());
    for (const VerbSpec& verb : all_verbs()) page += manual_entry(verb);
    page += ".SH EXIT STATUS\n0 when done, 1 when failed or refused, 2 for bad usage or a bad file.\n";
    print(page);
    return exit_done;
}

std::string completion_case(const VerbSpec& verb) {
    std::string options;
    for (const OptionSpec& option : verb.options) options += option.name + ' ';
    return fmt::format("        {}) words=\"{}--help\" ;;\n", verb.name, options);
}

int completion(const Arguments& /*arguments*/) {
    std::string names;
    std::string cases;
    for (const VerbSpec& verb : all_verbs()) {
        names += verb.name + ' ';
        cases += completion_case(verb);
    }

    print(fmt::format(R"(# shellcheck shell=bash
_twistbench() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} words=
    case ${{COMP_WORDS[1]}} in
{}    esac
    if ((COMP_CWORD == 1)); then
        words="{}--help --version"
    elif [[ $word != -* ]]; then
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _twistbench twistbench
)",
                      cases, names));
    return exit_done;
}

}  // namespace

Verbs help_verbs() {
    return {
        {
            .name = "manual",
            .summary = "Print the manual page",
            .example = "twistbench manual > twistbench.1",
            .run = manual,
        },
        {
            .name = "completion",
            .summary = "Print the completion script for Bash",
            .example = "source <(twistbench completion)",
            .run = completion,
        },
    };
}

}  // namespace twistbench
