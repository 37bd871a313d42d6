#include "daemon/control/chamber_narration.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <vector>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string reading_in_words(Factor factor, std::optional<double> reading) {
    if (!reading) return fmt::format("an unknown {}", factor.name());
    return show_named(factor, *reading);
}

/// "85 °C and 600 mbar", of the factors that the daemon brings back before the door may open.
std::string readings_on_return(const Snapshot& now) {
    std::vector<std::string> readings;
    for (const Factor factor : {Factor::temperature, Factor::pressure}) {
        const Snapshot::FactorStatus* status = now.factors.find(factor);
        if (status == nullptr || status->control != Control::driven) continue;
        readings.push_back(reading_in_words(factor, status->reading));
    }
    return fmt::to_string(fmt::join(readings, " and "));
}

/// Whether the factor may be at a level that hurts, and the daemon can do nothing about that.
bool is_beyond_control(Factor factor, const Bench& bench) {
    const BenchFactor* own = bench.factors.find(factor);
    if (own == nullptr || own->is_driven()) return false;
    if (factor == Factor::temperature && !bench.chamber.heating && !bench.reads(factor)) return false;
    return !own->value || !bench.door_range(factor).contains(*own->value);
}

bool is_known_safe(Factor factor, const Condition& readings, const Bench& bench) {
    const std::optional<double> reading = readings[factor];
    return reading && bench.door_range(factor).contains(*reading);
}

/// A clause: "it is hot, at 120 °C".
std::string state_of_oven(const Condition& readings, const Bench& bench) {
    const std::optional<double> reading = readings[Factor::temperature];
    if (!reading) return "its temperature is unknown";

    const Temperature temperature{*reading};
    if (temperature > bench.limits.touch.high) return fmt::format("it is hot, at {}", show(temperature));
    if (temperature < bench.limits.touch.low) return fmt::format("it is cold, at {}", show(temperature));
    return fmt::format("it is at {}", show(temperature));
}

std::string precaution_against_heat(const Condition& readings, const Bench& bench) {
    if (is_known_safe(Factor::temperature, readings, bench)) return {};
    const bool is_beyond = is_beyond_control(Factor::temperature, bench);

    if (bench.chamber.loads_hot) {
        if (!is_beyond && !bench.drives(Factor::temperature)) return {};
        return fmt::format("Wear gloves in the chamber: {}. ", state_of_oven(readings, bench));
    }
    if (!is_beyond) return {};
    if (!bench.reads(Factor::temperature)) {
        return "The chamber's temperature is unknown, and twistbench cannot cool it: make sure that it is safe to "
               "touch before you open it. ";
    }
    return fmt::format("twistbench cannot cool the chamber, and {}: turn it off, and open it only once that is safe. ",
                       state_of_oven(readings, bench));
}

}  // namespace

std::string summary_of_conditioning(const Snapshot& now) {
    const Condition levels = now.run->levels();
    std::vector<std::string> courses;
    for (const auto& [factor, status] : now.factors) {
        const std::optional<double> level = levels[factor];
        if (!factor.is_slow() || !level) continue;
        courses.push_back(fmt::format("{} for {}", reading_in_words(factor, status.reading), show(factor, *level)));
    }

    std::string text = "The specimens are waiting";
    if (!courses.empty()) text = fmt::format("The chamber is at {}", fmt::join(courses, " and "));
    text += fmt::format(", with {} of soak left.", show(now.run->soak_left));
    for (const auto& [factor, level] : levels) {
        if (now.of(factor).control == Control::driven) continue;
        const std::optional<double> reading = now.of(factor).reading;
        if (factor.is_slow() || factor == Factor::voltage || reading.value_or(0) == 0) continue;
        text +=
            fmt::format(" The {} reads {} for {}.", factor.name(), show(factor, *reading), show_level(factor, level));
    }
    if (now.run->dew_point) {
        text += fmt::format(" The specimens may be below the dew point of {}.", show(*now.run->dew_point));
    }
    return text + " HV will come on by itself.";
}

std::string summary_of_returning(const Snapshot& now) {
    const std::string readings = readings_on_return(now);
    const bool choosing = !now.queue.empty() && !now.run;
    if (readings.empty()) return choosing ? "The next run is being chosen." : "The last run is being wound up.";

    if (choosing) return fmt::format("The chamber is at {}, and the next run is being chosen.", readings);
    if (!now.set_to_ambient) {
        return fmt::format("The chamber is at {}, and has yet to confirm its ambient set point.", readings);
    }
    if (now.is_unmet(DoorCondition::pressure_ambient)) {
        return fmt::format("The chamber is at {}, on its way back to ambient.", readings);
    }
    return fmt::format("The chamber is at {}, on its way to a temperature that is safe to touch.", readings);
}

std::string notice_of_undriven_chamber(const Condition& readings, const Bench& bench) {
    std::string text;
    if (is_beyond_control(Factor::temperature, bench)) {
        text += fmt::format(" twistbench cannot cool the chamber, and {}.", state_of_oven(readings, bench));
    }
    if (is_beyond_control(Factor::pressure, bench) && !is_known_safe(Factor::pressure, readings, bench)) {
        text += fmt::format(" twistbench cannot vent the chamber, which is at {}.",
                            reading_in_words(Factor::pressure, readings[Factor::pressure]));
    }
    return text;
}

std::string precautions_at_door(const Condition& readings, const Bench& bench) {
    std::string text = precaution_against_heat(readings, bench);
    if (is_beyond_control(Factor::pressure, bench) && !is_known_safe(Factor::pressure, readings, bench)) {
        text += "Bring the chamber to ambient pressure by hand before you open it. ";
    }
    return text;
}

}  // namespace twistbench
