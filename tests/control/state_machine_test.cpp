#include "daemon/control/parts/state_machine.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <fstream>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "tests/support/files.hpp"

using namespace twistbench;

namespace {

std::string arrow(std::string_view from, std::string_view to, std::string_view trigger) {
    std::string text = fmt::format("{} --> {}: {}", from, to, trigger);
    // Mermaid's names have no hyphen.
    for (std::size_t at = text.find("awaiting-load"); at != std::string::npos; at = text.find("awaiting-load")) {
        text.replace(at, std::string_view{"awaiting-load"}.size(), "awaiting_load");
    }
    return text;
}

/// The diagram draws an arrow that leaves many states from a name for them all.
std::vector<std::string> states_named(const std::string& name) {
    std::vector<std::string> states;
    for (const std::string_view one : names_of<State>) {
        const State state = *named<State>(one);
        if (name == "active" && is_active(state)) states.emplace_back(one);
        if (name == "any_other" && state != State::fault) states.emplace_back(one);
    }
    if (states.empty()) states.push_back(name);
    return states;
}

std::set<std::string> arrows_of_diagram() {
    std::set<std::string> arrows;
    std::ifstream page{in_source("docs/architecture.md")};
    for (std::string line; std::getline(page, line);) {
        std::istringstream words{line};
        std::string from;
        std::string shaft;
        std::string to;
        std::string trigger;
        words >> from >> shaft >> to >> std::ws;
        std::getline(words, trigger);
        if (shaft != "-->" || !to.ends_with(':')) continue;
        to.pop_back();
        for (const std::string& state : states_named(from)) arrows.insert(arrow(state, to, trigger));
    }
    return arrows;
}

}  // namespace

TEST_CASE("the state diagram of the manual has the arrows of the transition table, and no other") {
    std::set<std::string> drawn = arrows_of_diagram();
    for (const Transition& row : transitions()) {
        for (const State from : row.from) {
            const std::string wanted = arrow(name_of(from), name_of(row.to), name_of(row.on));
            INFO(wanted);
            CHECK(drawn.erase(wanted) == 1);
        }
    }
    for (const std::string& extra : drawn) FAIL_CHECK("not in the table: ", extra);
}

TEST_CASE("only load and resume lead from rest toward HV") {
    const std::set<Trigger> by_a_person{Trigger::load, Trigger::resume, Trigger::resume_soaked};
    for (const Transition& row : transitions()) {
        for (const State from : row.from) {
            if (!is_active(from) && is_active(row.to)) CHECK(by_a_person.contains(row.on));
        }
    }
}

TEST_CASE("every state can fault, and only ack leaves a fault") {
    for (const std::string_view name : names_of<State>) {
        StateMachine machine{*named<State>(name)};
        if (machine.state() != State::fault) machine.fire(Trigger::fault);
        CHECK(machine.state() == State::fault);
    }
    for (const std::string_view name : names_of<Trigger>) {
        const Trigger trigger = *named<Trigger>(name);
        if (trigger == Trigger::ack || trigger == Trigger::ack_with_run) continue;
        StateMachine machine{State::fault};
        CHECK_THROWS_AS(machine.fire(trigger), std::logic_error);
        CHECK(machine.state() == State::fault);
    }
}

TEST_CASE("stop is legal in every state") {
    for (const std::string_view name : names_of<State>) CHECK(is_legal(Verb::stop, *named<State>(name)));
}
