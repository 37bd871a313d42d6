#include "daemon/cli/verb.hpp"

namespace twistbench {

std::string VerbSpec::Words::usage() const {
    if (most == 0) return {};

    std::string text = least == 0 ? '[' + name + ']' : name;
    if (most > 1) text += "...";
    return text;
}

Verbs all_verbs() {
    Verbs all;
    const auto add = [&](const Verbs& group) { all.insert(all.end(), group.begin(), group.end()); };
    add(operating_verbs());
    add(revising_verbs());
    add(record_verbs());
    add(analysis_verbs());
    add(planning_verbs());
    add(file_verbs());
    add(service_verbs());
    add(trace_verbs());
    add(help_verbs());
    return all;
}

}  // namespace twistbench
