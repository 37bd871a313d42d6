#include "model/plan/program_clocks.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <set>

#include "model/fit/design_matrix.hpp"
#include "model/plan/completed_runs.hpp"

namespace twistbench {
namespace {

/// The change in ln(life) over the factor's range, by the rules of thumb for enamel under partial discharge.
double usual_change_over(Factor factor, Range<double> range) {
    // On the low side, as too steep a law would make the ranges too narrow.
    constexpr double voltage_exponent = 5;
    constexpr double halving_kelvins = 30;
    if (factor == Factor::temperature) return -std::numbers::ln2 * (range.high - range.low) / halving_kelvins;
    if (factor == Factor::voltage) return -voltage_exponent * std::log(range.high / range.low);
    if (factor == Factor::frequency) return -std::log(range.high / range.low);
    return 0;
}

/// The terms at the high end of the factor's range, less those at the low end.
Vector terms_across(Factor factor, const Terms& terms, const Point& point) {
    return term_values(terms, point.with(factor, 1)) - term_values(terms, point.with(factor, -1));
}

/// The usual values count as one rough observation each, so that data and a [prior] soon outweigh them.
CoefficientFilter law_with_usual_slopes(const Planning& planning, const Posterior& posterior,
                                        const std::set<Factor>& moved) {
    CoefficientFilter law{.mean = posterior.mean, .covariance = posterior.covariance};
    for (const Factor factor : moved) {
        if (!planning.coding.has(factor)) continue;
        const double change = usual_change_over(factor, planning.coding.at(factor).range);
        const double sd = std::max(1.0, std::abs(change) / 2);
        law.observe(terms_across(factor, planning.terms, {}), change, sd * sd);
    }
    return law;
}

/// Through all its steps, or once round.
double exposure_of_whole(const Program& program) {
    if (program.type != ProgramType::steps) return program.period_s();
    const std::size_t last = program.segments.size() - 1;
    return program.place_at(HUGE_VAL).start_s + program.segments[last - 1].seconds;
}

Point with_codes(Point point, const PerFactor<double>& codes) {
    for (const auto& [factor, code] : codes) point.set(factor, code);
    return point;
}

/// The exposure at which the runs of one kind were decided.
class TypicalExposure {
public:
    void add(const SpecimenResult& row) {
        longest_s_ = std::max(longest_s_, row.life.value_s);
        if (row.life.outcome != Outcome::failed) return;
        failures_ += row.count;
        failed_s_ += row.count * row.life.value_s;
    }

    /// Empty before any exposure.
    [[nodiscard]] std::optional<double> seconds() const {
        if (failed_s_ > 0) return failed_s_ / failures_;
        if (longest_s_ > 0) return longest_s_;
        return std::nullopt;
    }

private:
    double longest_s_ = 0;
    double failed_s_ = 0;
    double failures_ = 0;
};

}  // namespace

ProgramClocks::ProgramClocks(const Planning& planning, const Posterior& posterior, const LifespanTable& rows,
                             const Settings& planned)
    : planning_{planning} {
    std::map<Kind, const Program*> programs;
    std::map<Kind, TypicalExposure> seen;
    for (const SpecimenResult& row : rows) {
        const Kind kind = kind_of(row.history->program, row.stress);
        programs.emplace(kind, &row.history->program);
        if (row.excluded.empty()) seen[kind].add(row);
    }
    for (const Setting& run : planned) {
        if (run.program) programs.emplace(kind_of(*run.program, run.at), run.program.get());
    }

    std::set<Factor> moved;
    for (const auto& [kind, program] : programs) {
        for (const Factor factor : program->moved()) moved.insert(factor);
    }
    law_ = law_with_usual_slopes(planning, posterior, moved);
    for (const auto& [kind, program] : programs) {
        clocks_[kind] = make_clock(*program, kind.second, seen[kind].seconds());
    }
}

ProgramClocks::Kind ProgramClocks::kind_of(const Program& program, Condition levels) const {
    for (const Factors& apart : {program.moved(), planning_.of_specimen, planning_.measured.factors()}) {
        for (const Factor factor : apart) levels.erase(factor);
    }
    return {program.name, planning_.point_of(levels)};
}

std::shared_ptr<const ProgramClock> ProgramClocks::make_clock(const Program& program, const Point& others,
                                                              std::optional<double> typical_s) const {
    PerFactor<double> slopes;
    for (const Factor factor : program.moved()) {
        if (!planning_.coding.has(factor)) continue;
        slopes.set(factor, terms_across(factor, planning_.terms, others).dot(law_.mean) / 2);
    }

    if (!typical_s) {
        typical_s = std::min(exposure_of_whole(program), planning_.max_exposure_s);
        const ProgramClock whole{program, planning_.coding, slopes, *typical_s};
        const Vector x = term_values(planning_.terms, with_codes(others, whole.reference()));
        const Vector center = term_values(planning_.terms, others);
        const double expected_s = std::min(whole.exposure_s(life_seconds(x.dot(law_.mean))), planning_.max_exposure_s);
        const bool has_basis = is_informative(quadratic_form(law_.covariance, center));
        if (has_basis && expected_s > 0 && std::isfinite(expected_s)) typical_s = expected_s;
    }
    return std::make_shared<const ProgramClock>(program, planning_.coding, slopes, *typical_s);
}

std::shared_ptr<const ProgramClock> ProgramClocks::clock_of(const Program& program, const Condition& levels) const {
    const Kind kind = kind_of(program, levels);
    const auto known = clocks_.find(kind);
    if (known != clocks_.end()) return known->second;
    return make_clock(program, kind.second, std::nullopt);
}

std::shared_ptr<const ProgramClock> ProgramClocks::clock_of(const Setting& run) const {
    if (!run.program) return nullptr;
    return clock_of(*run.program, run.at);
}

Sample ProgramClocks::equivalent_sample(const LifespanTable& rows) const {
    LifespanTable equivalents;
    equivalents.reserve(rows.size());
    for (SpecimenResult row : rows) {
        const auto clock = clock_of(row.history->program, row.stress);
        for (const auto& [factor, code] : clock->reference()) {
            row.stress.set(factor, planning_.coding.at(factor).decode(code));
        }
        row.history.reset();

        Lifespan& life = row.life;
        life.value_s = clock->equivalent_s(life.value_s);
        life.low_s = clock->equivalent_s(life.low_s);
        if (life.high_s) life.high_s = clock->equivalent_s(*life.high_s);
        // A steep law widens a bracket that was as good as one time.
        if (life.is_bracketed() && *life.high_s < 2 * life.low_s) life = Lifespan::exactly(life.value_s);
        equivalents.push_back(std::move(row));
    }
    return planning_sample(planning_, equivalents);
}

Setting at_reference(Setting run, const ProgramClock& clock) {
    run.point = with_codes(run.point, clock.reference());
    for (PlannedCell& cell : run.cells) cell.point = with_codes(cell.point, clock.reference());
    return run;
}

}  // namespace twistbench
