#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "drivers/bench_io.hpp"

namespace twistbench {

/// What the person is asked to do.
enum class Errand {
    confirm,
    fit_meter,
    allow_hv,
    read_meter,
    open_door_switch,
    press_emergency_stop,
    release_switch,
    say_if_worked,
    say_if_meter_fell,
    pull_cable,
    plug_cable,
    fit_loads,
    clear_trips,
    empty_chamber,
};

/// The bench shows when these are done, so they need no answer.
constexpr bool is_seen_by_bench(Errand errand) {
    return errand == Errand::open_door_switch || errand == Errand::press_emergency_stop ||
           errand == Errand::release_switch || errand == Errand::pull_cable || errand == Errand::plug_cable;
}

/// The person is sent into the enclosure, and their answer switches HV on.
constexpr bool leads_from_inside_to_hv(Errand errand) {
    return errand == Errand::fit_meter || errand == Errand::fit_loads;
}

struct Prompt {
    Errand errand = Errand::confirm;
    std::string text;
    /// The answers that it takes. The first is that of somebody who has done as asked.
    std::vector<std::string> words;
    /// It takes any other answer too.
    bool is_open = false;
    /// For `fit_loads`.
    std::vector<int> channels;
    /// For the cable.
    InstrumentId instrument = 0;
    /// An answer counts only for the prompt of this number.
    int number = 0;
};

struct Reply {
    int prompt = 0;
    std::string text;
};

/// What is said to the person, and the one prompt that stands.
class Dialogue {
public:
    void say(std::string line) { lines_.push_back(std::move(line)); }
    /// Says it unless it was the last thing said so. `topic` tells two lines apart whose figures may differ.
    void say_once(const std::string& topic, std::string line);
    /// Puts the prompt unless one of its errand stands. Returns its answer, once, and it stands no longer then.
    std::optional<std::string> ask(Prompt prompt);
    void drop_prompt();
    void take(const Reply& reply);

    [[nodiscard]] const std::optional<Prompt>& standing() const { return standing_; }
    std::vector<std::string> take_lines() { return std::exchange(lines_, {}); }
    /// The standing prompt, if it has not been taken before.
    std::optional<Prompt> take_new_prompt();

private:
    std::vector<std::string> lines_;
    std::string last_topic_;
    std::optional<Prompt> standing_;
    std::optional<std::string> answer_;
    int last_number_ = 0;
    int last_taken_ = 0;
};

}  // namespace twistbench
