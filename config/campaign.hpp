#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "model/analysis_spec.hpp"
#include "model/factor.hpp"
#include "model/names.hpp"
#include "model/plan/plan_spec.hpp"
#include "model/terms.hpp"
#include "model/units.hpp"

namespace twistbench {

inline constexpr int most_channels = 256;
inline constexpr int most_runs = 100'000;

/// What happens when the temperature leaves its band under HV.
enum class Excursion { pause, flag };
template <>
inline constexpr auto names_of<Excursion> = spelled("pause", "flag");

/// How each run of a campaign is carried out.
struct Procedure {
    int specimens = 0;
    Kelvins band{2};
    Duration soak = std::chrono::minutes{10};
    Excursion excursion = Excursion::pause;
    std::optional<int> stop_at_failures;
    std::optional<Duration> max_exposure;
    std::optional<double> duty_cycle;
    /// After the planned runs, the planner adds more or ends the campaign.
    bool adaptive = false;
};

struct PlannedRun {
    /// Its number in the design's standard order, whatever the order of running.
    int number = 0;
    Stress stress;
    /// Why the run is there, as it is stored and shown: "factorial", "axial", "center", "list", "adaptive" and so on.
    std::string role;
    /// In the campaign file.
    int line = 0;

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
    /// In the order of running.
    std::vector<PlannedRun> runs;
    /// What the user should know about the design, such as its aliases.
    std::vector<std::string> design_notes;
    AnalysisSpec analysis;
    PlanSpec plan;
    int specimens_line = 0;

    /// The scales of the factors that have a range.
    [[nodiscard]] Coding coding() const;
};

/// Throws BadInput with everything that is wrong with the file.
Campaign parse_campaign(SourceFile source);
Campaign load_campaign(const std::string& path);
/// The model that the planner works with. Empty when [plan] names one that does not suit.
std::optional<ModelSpec> planning_model(const Campaign& campaign);
/// Throws BadInput when the file is good for analysis only.
void require_runnable(const Campaign& campaign);

/// Adds the term of this name, unless it is there. Throws BadInput when it is no term of the modelled factors.
void add_term(Terms& terms, const std::string& name, const AnalysisSpec& analysis);

}  // namespace twistbench
