#include <doctest/doctest.h>

#include <utility>

#include "config/text.hpp"
#include "tests/support/files.hpp"
#include "tests/support/random_campaign.hpp"

using namespace twistbench;

namespace {

constexpr const char* usual_seeds = "1-1000";

/// What the first seed says that notices the bug.
std::string caught(const std::function<void(Scenario&)>& bug) {
    RandomTally tally;
    for (std::uint64_t seed = 1; seed <= 200; ++seed) {
        if (std::string said = complaint([&] { run_random_campaign(seed, tally, bug); }); !said.empty()) return said;
    }
    return "nothing";
}

std::function<void(Scenario&)> misreading(Signal signal, double value) {
    return [=](Scenario& bench) {
        bench.tamper_event = [=, &bench](Event& event) {
            auto* poll = std::get_if<Poll>(&event);
            if (poll == nullptr || (signal != Signal::interlock_ok && is_active(bench.state()))) return;
            for (Reading& reading : poll->readings) reading.value = reading.signal == signal ? value : reading.value;
        };
    };
}

std::function<void(Scenario&)> on_outcomes(const std::function<void(SpecimenEnded&, std::vector<Record>&)>& bug) {
    return [=](Scenario& bench) {
        bench.tamper_actions = [=](Actions& actions) {
            for (Record& record : actions.records) {
                if (auto* ended = std::get_if<SpecimenEnded>(&record)) {
                    bug(*ended, actions.records);
                    return;
                }
            }
        };
    };
}

std::function<void(Scenario&)> on_commands(const std::function<void(Command&, State)>& bug) {
    return [=](Scenario& bench) {
        bench.tamper_actions = [=, &bench](Actions& actions) {
            for (Command& command : actions.commands) bug(command, bench.state());
        };
    };
}

}  // namespace

TEST_CASE("random campaigns keep every invariant") {
    const char* chosen = secure_getenv("TWISTBENCH_SEEDS");
    const std::vector<int> seeds = parse_number_list(chosen != nullptr ? chosen : usual_seeds, 10'000'000).value();
    RandomTally tally;
    for (const int seed : seeds) {
        INFO("replay it with TWISTBENCH_SEEDS=", seed);
        CHECK(complaint([&] { run_random_campaign(static_cast<std::uint64_t>(seed), tally); }) == "");
    }
    if (chosen != nullptr) {
        MESSAGE(seeds.size(), " campaigns, ", tally.lifespans, " lifespans, ", tally.faults, " faults, ", tally.crashes,
                " interruptions, ", tally.verbs, " stray verbs, ", tally.automatic_resumes, " automatic resumes");
    }
}

TEST_CASE("a seed replays exactly") {
    const auto commands_of = [](std::uint64_t seed) {
        std::vector<double> sent;
        RandomTally tally;
        run_random_campaign(seed, tally, [&](Scenario& bench) {
            bench.tamper_actions = [&](Actions& actions) {
                for (const Command& command : actions.commands) {
                    sent.push_back(command.value + to_seconds(bench.now().time_since_epoch()));
                }
            };
        });
        return sent;
    };
    CHECK(commands_of(3) == commands_of(3));
    CHECK(commands_of(3) != commands_of(4));
}

TEST_CASE("each invariant catches a planted bug") {
    CHECK_SAYS(caught(misreading(Signal::interlock_ok, 1)), "with the interlock open");
    CHECK_SAYS(caught(misreading(Signal::voltage, 0)), "safe to open was said while live");
    CHECK_SAYS(caught(misreading(Signal::temperature, 23)), "safe to open was said while hot or cold");
    CHECK_SAYS(caught([](Scenario& bench) {
                   // The door is opened while a resume is pending, and nothing shows that.
                   bench.tamper_event = [&](Event& event) {
                       auto* poll = std::get_if<Poll>(&event);
                       if (poll == nullptr || bench.bench().resume.times == 0 || !bench.status().may_resume_alone) {
                           return;
                       }
                       for (Reading& reading : poll->readings) {
                           if (reading.signal == Signal::door_latch || reading.signal == Signal::interlock_ok) {
                               reading.value = 1;
                           }
                       }
                       for (const bool open : {true, false}) {
                           bench.change_now([&](Mishaps& mishaps) { mishaps.door_open = open; });
                       }
                   };
               }),
               "although that was forbidden");
    const Signal pressure = Signal::reading_of(Factor::pressure);
    CHECK_SAYS(caught(misreading(pressure, 1013e2)), "safe to open was said away from ambient pressure");
    CHECK_SAYS(caught(on_commands([](Command& command, State) {
                   command.value *= command.signal == Signal::voltage_setpoint ? 3 : 1;
               })),
               "beyond the limit");
    for (const Signal signal : {Signal::frequency_setpoint, Signal::temperature_setpoint}) {
        CHECK_SAYS(
            caught(on_commands([=](Command& command, State) { command.value *= command.signal == signal ? 9 : 1; })),
            "set point is beyond the limits");
    }
    CHECK_SAYS(caught([](Scenario& bench) {
                   bench.tamper_actions = [&, is_aging = false](Actions& actions) mutable {
                       const bool was_aging = std::exchange(is_aging, bench.state() == State::aging);
                       const bool pauses = was_aging && bench.state() == State::paused && bench.controller().started();
                       if (pauses) actions.commands.clear();
                   };
               }),
               "left on after a fault or a stop");
    CHECK_SAYS(caught(on_commands([](Command& command, State state) {
                   command.value += command.signal == Signal::hv_on && state == State::fault ? 1 : 0;
               })),
               "without load or resume");
    CHECK_SAYS(caught([](Scenario& bench) {
                   bench.tamper_actions = [&](Actions& actions) {
                       for (Command& command : actions.commands) {
                           const bool moves =
                               command.signal == Signal::voltage_setpoint && bench.state() == State::aging;
                           if (moves && command.value < 2900) command.value += 20;
                       }
                   };
               }),
               "has passed its program");
    CHECK_SAYS(caught(on_outcomes([](SpecimenEnded& ended, auto&) {
                   if (ended.at_end.voltage) ended.at_end.voltage->low_v += 20;
               })),
               "breakdown voltage is outside its bracket");
    CHECK_SAYS(caught(on_outcomes([](SpecimenEnded& ended, auto&) { ended.life.low_s += 0.002; })),
               "outside its bracket");
    CHECK_SAYS(
        caught(on_outcomes([](SpecimenEnded& ended, auto& records) { records.emplace_back(SpecimenEnded{ended}); })),
        "two outcomes");
    CHECK_SAYS(caught(on_outcomes([](SpecimenEnded& ended, auto&) { ended.channel.number += 100; })),
               "reported as stored is gone");
    CHECK_SAYS(caught(on_outcomes([](SpecimenEnded&, auto& records) {
                   std::erase_if(records, [](const Record& one) { return std::holds_alternative<SpecimenEnded>(one); });
               })),
               "has no outcome");
}
