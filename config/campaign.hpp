#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "model/analysis_spec.hpp"
#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/design_channels.hpp"
#include "model/names.hpp"
#include "model/plan/plan_spec.hpp"
#include "model/program.hpp"
#include "model/terms.hpp"
#include "model/units.hpp"

namespace twistbench {

inline constexpr int most_channels = 256;
inline constexpr int most_runs = 100'000;

/// What happens when a slow factor leaves its band under HV.
enum class Excursion { pause, flag };
template <>
inline constexpr auto names_of<Excursion> = spelled("pause", "flag");

/// How each run of a campaign is carried out.
struct Procedure {
    int specimens = 0;
    Kelvins band{2};
    /// How far each other slow factor may be from its level, where the campaign says so.
    PerFactor<double> bands;
    Duration soak = std::chrono::minutes{10};
    Excursion excursion = Excursion::pause;
    std::optional<int> stop_at_failures;
    std::optional<Duration> max_exposure;
    std::optional<double> duty_cycle;
    Polarity polarity = Polarity::bipolar;
    /// The factors whose level is given for each specimen as it is loaded.
    Factors given_at_load;
    /// The names that are allowed for a category among those, where the campaign lists them.
    PerFactor<std::vector<std::string>> categories_at_load;
    /// After the planned runs, the planner adds more or ends the campaign.
    bool adaptive = false;
};

struct PlannedRun {
    /// Its number in the design's standard order, whatever the order of running.
    int number = 0;
    /// The levels that all its specimens share. A factor that its program moves has none.
    Condition stress;
    /// Each channel's own levels, such as its material. Empty when there are none.
    std::vector<Condition> by_channel;
    /// Why the run is there, as it is stored and shown: "factorial", "axial", "center", "list", "adaptive" and so on.
    std::string role;
    /// In the campaign file.
    int line = 0;
    /// Null for constant stress.
    std::shared_ptr<const Program> program;

    /// Whether its stress changes as it ages. A program of one step is constant stress.
    [[nodiscard]] bool has_moving_stress() const { return program && !program->moved().empty(); }
    /// Its levels at this exposure, with those that its program moves.
    [[nodiscard]] Condition levels_at(double exposure_s) const {
        return program ? program->levels_at(exposure_s).completed_by(stress) : stress;
    }
    /// By the planner, and not by the design.
    [[nodiscard]] bool is_chosen() const { return role == "adaptive" || role == "check"; }
    [[nodiscard]] bool is_listed() const { return role == "list"; }
    [[nodiscard]] bool is_axial() const { return role == "axial"; }
};

struct Campaign {
    SourceFile source;
    std::string name;
    std::string material;
    std::string description;
    std::optional<double> rise_time_s;
    Procedure procedure;
    /// The level of each factor that is held constant.
    Condition held;
    /// Of the factors that list theirs. The design gives them to runs or to channels.
    LevelLists levels;
    /// The factors that are modelled from the bench's readings, and that no run has a level for.
    Factors measured;
    /// In the order of the file.
    std::vector<std::shared_ptr<const Program>> programs;
    /// In the order of running.
    std::vector<PlannedRun> runs;
    /// What the user should know about the design, such as its aliases.
    std::vector<std::string> design_notes;
    AnalysisSpec analysis;
    PlanSpec plan;
    int specimens_line = 0;

    /// Those that the file names: modelled, held constant, or only given a level in its runs.
    [[nodiscard]] Factors factors() const;
    /// The scales of the factors that have a range or levels.
    [[nodiscard]] Coding coding() const;
    /// Those of `levels` that go to runs, or to channels.
    [[nodiscard]] LevelLists levels_per(Scope scope) const;
    /// `PlannedRun::by_channel` for the run that has `turn` runs before it.
    [[nodiscard]] std::vector<Condition> levels_by_channel(std::size_t turn) const;
};

/// Throws BadInput with everything that is wrong with the file.
Campaign parse_campaign(SourceFile source);
Campaign load_campaign(const std::string& path);
/// The model that the planner works with. Empty when [plan] names one that does not suit.
std::optional<ModelSpec> planning_model(const Campaign& campaign);
/// Throws BadInput when the file is good for analysis only.
void require_runnable(const Campaign& campaign);

}  // namespace twistbench
