#include "model/breakdown/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "model/breakdown/like_levels.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Takes in the rows one by one.
class VoltageGatherer {
public:
    void take_in(const SpecimenResult& row) {
        if (row.count < 1 || !row.excluded.empty()) return;
        if (row.life.value_s > 0) result_.has_times = true;

        std::optional<VoltageTrial> trial = voltage_trial_of(row);
        if (!trial) {
            note_left_out(row);
            return;
        }

        const auto count = static_cast<std::size_t>(row.count);
        if (trial->failed_at_top) failed_at_top_ += count;
        if (trial->voltage.high_v && !row.mode.empty()) modes_.insert(row.mode);
        levels_.push_back(std::move(trial->levels));
        trials_.push_back({.rise = place_of(trial->rise),
                           .program = row.history ? row.history->program.name : "",
                           .reading = {.voltage = trial->voltage, .count = count, .run = row.run, .bench = row.bench}});
    }

    BreakdownResult finish() {
        const LikeLevels like{levels_};
        sort_into_groups(like);
        warn_of_merged(like);
        warn_of_doubts();
        return std::move(result_);
    }

private:
    struct Gathered {
        std::size_t rise = 0;
        std::string program;
        VoltageReading reading;
    };

    std::size_t place_of(const VoltageRise& rise) {
        const auto place = static_cast<std::size_t>(std::ranges::find(rises_, rise) - rises_.begin());
        if (place == rises_.size()) rises_.push_back(rise);
        return place;
    }

    void note_left_out(const SpecimenResult& row) {
        const bool moves_voltage = row.history && has_factor(row.history->program.moved(), Factor::voltage);
        if (moves_voltage && raises_voltage_alone(row.history->program)) return;

        result_.has_other_runs = true;
        if (moves_voltage) {
            runs_of_other_programs_.insert(row.run);
        } else if (row.life.outcome == Outcome::failed_on_rise) {
            failed_in_first_rise_ += static_cast<std::size_t>(row.count);
        }
    }

    void sort_into_groups(const LikeLevels& like) {
        std::map<std::pair<std::size_t, Condition>, std::size_t> places;
        for (std::size_t i = 0; i < trials_.size(); ++i) {
            Gathered& trial = trials_[i];
            const Condition levels = like.nominal(levels_[i]);
            const auto [place, is_new] = places.try_emplace({trial.rise, levels}, result_.groups.size());
            if (is_new) result_.groups.push_back({.sample = {.rise = rises_[trial.rise], .levels = levels}});

            BreakdownSample& sample = result_.groups[place->second].sample;
            sample.readings.push_back(std::move(trial.reading));
            const bool is_named = std::ranges::find(sample.programs, trial.program) != sample.programs.end();
            if (!is_named && !trial.program.empty()) sample.programs.push_back(trial.program);
        }
    }

    void warn_of_merged(const LikeLevels& like) {
        for (const auto& [factor, spans] : like.merged()) {
            for (const Range<double>& span : spans) {
                result_.warnings.push_back(
                    fmt::format("The {} from {} to {} is taken as one level, so its effect is part of the scatter.",
                                factor.name(), show(factor, span.low), show(factor, span.high)));
            }
        }
    }

    void warn_of_doubts() {
        std::vector<std::string>& warnings = result_.warnings;
        if (failed_at_top_ > 0) {
            warnings.push_back(
                fmt::format("{} came while the voltage was held at the top. Such a specimen has withstood the rise.",
                            counted(failed_at_top_, "failure")));
        }
        if (failed_in_first_rise_ > 0) {
            warnings.push_back(
                fmt::format("Left out {} in the first rise to a constant voltage: only the weakest specimens fail "
                            "there, and at another rate.",
                            counted(failed_in_first_rise_, "failure")));
        }
        if (!runs_of_other_programs_.empty()) {
            warnings.push_back(
                fmt::format("Left out run {}, whose program does more than raise the voltage.",
                            show_numbers({runs_of_other_programs_.begin(), runs_of_other_programs_.end()})));
        }
        if (modes_.size() > 1) {
            warnings.push_back(fmt::format("The failure modes {} are taken as one.", fmt::join(modes_, ", ")));
        }
    }

    BreakdownResult result_;
    std::vector<VoltageRise> rises_;
    /// These two have an entry for each row that is taken.
    std::vector<Gathered> trials_;
    std::vector<Condition> levels_;
    std::size_t failed_at_top_ = 0;
    std::size_t failed_in_first_rise_ = 0;
    std::set<int> runs_of_other_programs_;
    std::set<std::string> modes_;
};

}  // namespace

std::size_t BreakdownSample::specimens() const {
    std::size_t count = 0;
    for (const VoltageReading& reading : readings) count += reading.count;
    return count;
}

std::size_t BreakdownSample::breakdowns() const {
    std::size_t count = 0;
    for (const VoltageReading& reading : readings) {
        if (reading.voltage.high_v) count += reading.count;
    }
    return count;
}

std::vector<int> BreakdownSample::runs() const {
    std::set<int> numbers;
    for (const VoltageReading& reading : readings) numbers.insert(reading.run);
    return {numbers.begin(), numbers.end()};
}

BreakdownResult gather_breakdown_voltages(const RowSource& rows) {
    VoltageGatherer gatherer;
    rows.each([&](const SpecimenResult& row) { gatherer.take_in(row); });
    return gatherer.finish();
}

RunSample log_voltages(const std::vector<VoltageReading>& readings, double unit_v) {
    // Voltages scatter by only a few percent, so a bracket of 1 % is no exact value, as it would be of a life.
    constexpr double widest_exact_share = 1e-4;
    const auto logarithm = [&](double volts) { return std::log(volts / unit_v); };

    RunSample sample;
    for (const VoltageReading& reading : readings) {
        const BreakdownVoltage& volts = reading.voltage;
        if (!volts.high_v) {
            sample.add_survivor(logarithm(volts.low_v), reading.count);
        } else if (*volts.high_v - volts.low_v <= widest_exact_share * volts.value_v) {
            sample.add_exact(logarithm(volts.value_v), reading.count);
        } else {
            sample.add_bracket({logarithm(volts.low_v), logarithm(*volts.high_v)}, reading.count);
        }
    }
    return sample;
}

double highest_volts(const std::vector<VoltageReading>& readings) {
    double highest_v = 0;
    for (const VoltageReading& reading : readings) highest_v = std::max(highest_v, reading.voltage.value_v);
    return highest_v;
}

}  // namespace twistbench
