#include "daemon/cli/sim_errands.hpp"

#include <fmt/format.h>

#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string fit_simulated_loads(std::string_view channels, const Bench& bench, Plant& plant) {
    if (channels == "none") {
        plant.fit_test_loads({});
        return "every channel is empty";
    }
    const std::optional<std::vector<int>> numbers = parse_number_list(channels, bench.channels);
    if (!numbers || numbers->empty()) {
        throw BadInput{fmt::format("Give channels from 1 to {}, as in `loads 1`, or `loads none`.", bench.channels)};
    }
    plant.fit_test_loads(*numbers);
    return "test loads are on " + show_numbers(*numbers);
}

}  // namespace

std::optional<std::string> do_commissioning_errand(std::string_view command, std::string_view rest, const Bench& bench,
                                                   Plant& plant) {
    if (command == "meter") return fmt::format("the meter reads {:.1f} V", plant.true_voltage().value);
    if (command == "loads") return fit_simulated_loads(rest, bench, plant);
    if (command == "clear") {
        plant.write(Signal::trip_reset, 1);
        plant.write(Signal::trip_reset, 0);
        return "the latches are cleared";
    }

    if (command != "door-switch" && command != "emergency-stop" && command != "release") return std::nullopt;
    Mishaps mishaps = plant.mishaps();
    if (command == "door-switch") {
        mishaps.door_switch_open = true;
    } else if (command == "emergency-stop") {
        mishaps.emergency_stop = true;
    } else {
        mishaps.door_switch_open = false;
        mishaps.emergency_stop = false;
    }
    plant.set(mishaps);
    return fmt::format("the door switch is {}, and the emergency stop is {}",
                       mishaps.door_switch_open ? "open" : "closed", mishaps.emergency_stop ? "pressed" : "released");
}

}  // namespace twistbench
