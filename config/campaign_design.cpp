#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/campaign_fraction.hpp"
#include "config/campaign_levels.hpp"
#include "config/campaign_programs.hpp"
#include "config/campaign_sections.hpp"
#include "config/text.hpp"
#include "model/design.hpp"
#include "model/random.hpp"

namespace twistbench {
namespace {

enum class DesignType { factorial, half_fraction, fractional_factorial, central_composite, sweep, random, list };
enum class RunOrder { standard, random };

}  // namespace

template <>
inline constexpr auto names_of<DesignType> =
    spelled("factorial", "half-fraction", "fractional-factorial", "central-composite", "sweep", "random", "list");
template <>
inline constexpr auto names_of<RunOrder> = spelled("standard", "random");

namespace {

constexpr std::uint64_t default_design_seed = 1;
/// A stream of its own, so that the order does not echo random points drawn from the same seed.
constexpr std::uint64_t run_order_stream = 1;
constexpr int default_composite_center_points = 4;
constexpr int default_sweep_points = 5;
/// It keeps the main effects and the two-factor interactions apart, as a quadratic model needs.
constexpr int default_composite_resolution = 5;

void shuffle_if_asked(const Table& table, std::vector<PlannedRun>& runs) {
    const std::uint64_t seed = table.seed("seed").value_or(default_design_seed);
    const RunOrder order = table.choice<RunOrder>("order").value_or(RunOrder::standard);
    if (order == RunOrder::random) Random{seed, run_order_stream}.shuffle(runs);
}

std::size_t ranges_needed(DesignType type) {
    switch (type) {
        case DesignType::fractional_factorial: return 3;
        case DesignType::half_fraction: return 2;
        case DesignType::factorial:
        case DesignType::central_composite:
        case DesignType::random: return 1;
        case DesignType::sweep:
        case DesignType::list: return 0;
    }
    return 0;
}

/// Turns one [design] table into runs. A faulty run still takes its number, so that later checks of numbers hold.
class DesignReader {
public:
    DesignReader(const Table& table, const Table& factor_tables, Campaign& campaign)
        : table_{table},
          factor_tables_{factor_tables},
          campaign_{campaign},
          coding_{campaign.coding()},
          crossed_{campaign.levels_per(Scope::run)} {
        for (const Factor factor : nameable_factors(campaign)) {
            if (!is_set_by_run(factor, campaign)) continue;

            const Table own = factor_table(factor);
            const bool is_given = own.has("range") || own.has("levels") || own.has("value");
            if (is_given) given_factors_.push_back(factor);
            if (is_given && !own.has("value") && !crossed_.has(factor)) ranged_factors_.push_back(factor);
        }
        std::ranges::sort(ranged_factors_);
    }

    std::vector<PlannedRun> read() {
        table_.require("type", "\"factorial\"");
        const auto type = table_.choice<DesignType>("type");
        if (!type) {
            table_.accept_all_keys();
            return {};
        }

        refuse_program(table_);
        const int replicates = table_.integer("replicates", 1, 1000).value_or(1);
        const int default_centers = *type == DesignType::central_composite ? default_composite_center_points : 0;
        const int center_points = table_.integer("center_points", 0, 1000).value_or(default_centers);

        add_points(*type, center_points);
        add_runs(Design(static_cast<std::size_t>(center_points), {.role = "center"}));
        replicate(replicates);
        number_runs();
        shuffle_if_asked(table_, runs_);
        return runs_;
    }

private:
    [[nodiscard]] Table factor_table(Factor factor) const {
        if (!factor_tables_.is(factor.name(), TomlNode::Kind::table)) {
            return {nullptr, campaign_.source.name, table_.problems()};
        }
        return factor_tables_.table(factor.name());
    }

    /// Whether there are enough factors to vary. Too few are noted.
    bool check_ranges(DesignType type) {
        const std::size_t needed = ranges_needed(type);
        if (ranged_factors_.size() >= needed) return true;
        table_.error(
            "type",
            fmt::format("a {} design needs at least {} of the factors to have a range. Add one under [factors].",
                        name_of(type), needed));
        return false;
    }

    void add_points(DesignType type, int center_points) {
        switch (type) {
            case DesignType::factorial: add_factorial(); break;
            case DesignType::half_fraction: add_half_fraction(); break;
            case DesignType::fractional_factorial: add_fractional_factorial(); break;
            case DesignType::central_composite: add_central_composite(center_points); break;
            case DesignType::sweep: add_sweep(); break;
            case DesignType::random: add_random_points(); break;
            case DesignType::list: add_list(); break;
        }
    }

    void add_factorial() {
        const int count = table_.integer("levels", 2, 3).value_or(2);
        // Materials that share a run can be compared at a single stress.
        if (campaign_.levels.empty()) check_ranges(DesignType::factorial);

        LevelLists lists = crossed_;
        for (const Factor factor : ranged_factors_) {
            for (const DesignPoint& step : sweep(factor, count)) {
                lists.get_or_add(factor).push_back(decoded_level(factor, step.point[factor]));
            }
        }
        if (has_room_for(count_combinations(lists))) {
            for (const Condition& levels : all_combinations(lists)) add_run({.role = "factorial"}, levels);
        }

        // Only a category has no center.
        for (const Factor factor : crossed_.factors()) {
            if (!factor.is_category()) crossed_.erase(factor);
        }
    }

    /// Two listed numbers serve as the ends of a range.
    void take_pairs_for_ranges() {
        for (const Factor factor : crossed_.factors()) {
            const std::vector<FactorLevel>& levels = crossed_.at(factor);
            if (factor.is_category() || levels.size() != 2 || !coding_.has(factor)) continue;

            coding_.at(factor).range = {.low = std::get<double>(std::ranges::min(levels)),
                                        .high = std::get<double>(std::ranges::max(levels))};
            ranged_factors_.push_back(factor);
            crossed_.erase(factor);
        }
        std::ranges::sort(ranged_factors_);
    }

    [[nodiscard]] int read_sign() const {
        const int sign = table_.integer("sign", -1, 1).value_or(1);
        if (sign == 0) table_.error("sign", "sign picks the half with V·F·T = +1 or -1. Write 1 or -1.");
        return sign;
    }

    void add_half_fraction() {
        constexpr std::size_t most_to_pair_all_effects = 3;
        take_pairs_for_ranges();
        const int sign = read_sign();
        if (!check_ranges(DesignType::half_fraction)) return;

        const Fraction half{ranged_factors_, 1, sign};
        add_runs(half.corners());
        if (ranged_factors_.size() > most_to_pair_all_effects) {
            describe(half);
            return;
        }
        const std::vector<std::string> aliases = half_fraction_aliases(ranged_factors_, sign);
        campaign_.design_notes.push_back(
            fmt::format("The half fraction cannot tell apart: {}.", fmt::join(aliases, ", ")));
    }

    void add_fractional_factorial() {
        take_pairs_for_ranges();
        const int sign = read_sign();
        if (!names_a_fraction(table_)) {
            table_.error("type", "the design needs a size. Add resolution = 4, runs = 16 or fraction = \"1/4\".");
        }
        if (!check_ranges(DesignType::fractional_factorial)) return;

        if (const auto fraction = read_fraction(table_, ranged_factors_, sign)) {
            add_runs(fraction->corners());
            describe(*fraction);
        }
    }

    void describe(const Fraction& fraction) {
        for (std::string& note : describe_fraction(fraction, ranged_factors_)) {
            campaign_.design_notes.push_back(std::move(note));
        }
    }

    void add_central_composite(int center_points) {
        check_ranges(DesignType::central_composite);
        const AxialPlace place = table_.choice<AxialPlace>("axial").value_or(AxialPlace::outside);
        const AxialDistance alpha = table_.choice<AxialDistance>("alpha").value_or(AxialDistance::orthogonal);
        const Fraction cube = read_fraction(table_, ranged_factors_, 1)
                                  .value_or(Fraction::of_resolution(ranged_factors_, default_composite_resolution));

        add_runs(central_composite(ranged_factors_, cube.corners(), alpha, place, center_points));
        if (cube.halvings() > 0) describe(cube);
    }

    void add_random_points() {
        check_ranges(DesignType::random);
        table_.require("points", "12");
        const std::uint64_t seed = table_.seed("seed").value_or(default_design_seed);
        const int points = table_.integer("points", 1, 10'000).value_or(0);
        add_runs(random_points(ranged_factors_, points, seed));
    }

    [[nodiscard]] std::optional<Factor> read_swept_factor() const {
        table_.require("factor", "\"voltage\"");
        const auto name = table_.text("factor");
        if (!name) return std::nullopt;

        std::vector<std::string_view> choices;
        for (const Factor factor : nameable_factors(campaign_)) {
            if (!is_set_by_run(factor, campaign_)) continue;
            if (lower_case(factor.name()) == lower_case(trim(*name))) return factor;
            choices.push_back(factor.name());
        }
        table_.error("factor", fmt::format("factor {} is not one that a run sets. Use one of: {}.", in_quotes(*name),
                                           fmt::join(choices, ", ")));
        return std::nullopt;
    }

    void add_sweep() {
        const std::optional<Factor> factor = read_swept_factor();
        const Condition fixed = read_fixed_levels(table_.table("at"), campaign_);
        const std::optional<int> points = table_.integer("points", 2, 1000);
        const bool has_levels = table_.has("levels");
        if (!factor) return;

        if (fixed.has(*factor)) table_.error("at", "`at` fixes the other factors. Remove the swept one from it.");
        std::vector<FactorLevel> levels = crossed_.value_or(*factor, {});
        const bool can_space = has_factor(ranged_factors_, *factor) || (!levels.empty() && !factor->is_category());
        if (!factor->is_category()) crossed_.erase(*factor);

        if (has_levels) {
            if (points) table_.error("points", "a sweep has points or levels, not both. Remove one.");
            levels = read_levels(table_, "levels", *factor, campaign_);
        } else if (can_space && (points || levels.empty())) {
            add_runs(sweep(*factor, points.value_or(default_sweep_points)), fixed);
            return;
        } else if (levels.empty() || points) {
            table_.error("factor", fmt::format("the sweep needs a range under [factors.{}], or a list of levels.",
                                               factor->name()));
        }
        for (const FactorLevel& level : levels) {
            add_runs({{.role = "sweep"}}, Condition{{.factor = *factor, .value = level}}.completed_by(fixed));
        }
    }

    void add_list() {
        const std::vector<Table> listed = table_.tables("runs");
        if (listed.empty()) {
            table_.error("runs",
                         "a list design needs runs = [{ voltage = \"2 kV\", frequency = \"10 kHz\", temperature = "
                         "\"120 °C\" }].");
        }
        for (const Table& run : listed) runs_.push_back(read_listed_run(run, campaign_));
    }

    /// Each point is run at every combination of the listed levels that `fixed` leaves open.
    void add_runs(const Design& design, const Condition& fixed = {}) {
        LevelLists open = crossed_;
        for (const Factor factor : fixed.factors()) open.erase(factor);
        if (design.empty() || !has_room_for(runs_.size() + design.size() * count_combinations(open))) return;

        const std::vector<Condition> combinations = all_combinations(open);
        for (const DesignPoint& coded : design) {
            for (const Condition& listed : combinations) add_run(coded, fixed.completed_by(listed));
        }
    }

    /// The levels in `fixed` stand in place of the coded ones.
    void add_run(const DesignPoint& coded, const Condition& fixed) {
        Condition levels = fixed.completed_by(campaign_.held);
        for (const Factor factor : given_factors_) {
            if (!levels.has(factor)) levels.set(factor, decoded_level(factor, coded.point[factor]));
        }
        runs_.push_back({.stress = levels, .role = std::string{coded.role}, .line = table_.place("type").line});
    }

    FactorLevel decoded_level(Factor factor, double coded) {
        // A range, a list or a value that is wrong has been noted.
        if (!coding_.has(factor) || factor.is_category()) return stand_in_level(factor);

        const double level = settable_level(factor, coding_.at(factor), coded);
        if (is_possible_level(factor, level)) return level;

        // One error for each factor, however many runs it spoils.
        if (!has_factor(refused_factors_, factor)) {
            refused_factors_.push_back(factor);
            table_.error("type",
                         fmt::format("no {} has the coded level {:.3g}. Narrow its range, or set axial = \"ends\".",
                                     factor.name(), coded));
        }
        return stand_in_level(factor);
    }

    /// Whether the campaign can hold this many runs of this design. Too many are noted, once.
    bool has_room_for(std::size_t runs) {
        if (is_too_large_) return false;
        is_too_large_ = campaign_.runs.size() + runs > most_runs;
        if (is_too_large_) {
            table_.error("type", fmt::format("the campaign has more than {} runs. Use fewer points, levels or "
                                             "replicates, or type = \"fractional-factorial\".",
                                             most_runs));
        }
        return !is_too_large_;
    }

    void replicate(int replicates) {
        if (!has_room_for(runs_.size() * static_cast<std::size_t>(replicates))) {
            runs_.clear();
            return;
        }
        const std::vector<PlannedRun> once = runs_;
        for (int i = 1; i < replicates; ++i) runs_.insert(runs_.end(), once.begin(), once.end());
    }

    /// The numbers go on from those of the earlier designs.
    void number_runs() {
        int number = static_cast<int>(campaign_.runs.size());
        for (PlannedRun& run : runs_) {
            ++number;
            run.number = number;
        }
    }

    Table table_;
    Table factor_tables_;
    Campaign& campaign_;
    Coding coding_;
    /// The factors of the run that list their levels, and that the design's points leave open.
    LevelLists crossed_;
    /// The factors of the run that have a range, levels or a value, right or wrong.
    Factors given_factors_;
    /// Those of them that the design's points move.
    Factors ranged_factors_;
    Factors refused_factors_;
    bool is_too_large_ = false;
    std::vector<PlannedRun> runs_;
};

/// A `factors` that is no table has been noted already, and reads as empty.
Table factor_tables_of(const Table& root, const Campaign& campaign) {
    if (root.is("factors", TomlNode::Kind::table)) return root.table("factors");
    return {nullptr, campaign.source.name, root.problems()};
}

}  // namespace

void read_designs(const Table& root, Campaign& campaign) {
    const Table factor_tables = factor_tables_of(root, campaign);
    for (const Table& table : root.tables("design")) {
        const std::vector<PlannedRun> runs = DesignReader{table, factor_tables, campaign}.read();
        campaign.runs.insert(campaign.runs.end(), runs.begin(), runs.end());
    }
    shuffle_if_asked(root.table("campaign"), campaign.runs);
    settle_programs(root, campaign);
    check_levels_of_runs(root, campaign);
    assign_channels(root, campaign);
}

}  // namespace twistbench
