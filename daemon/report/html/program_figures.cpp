#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "daemon/report/html/program_course.hpp"
#include "model/plain_numbers.hpp"
#include "model/wording.hpp"

// Each run's program, with the stress that was applied and where its specimens ended.
namespace twistbench {
namespace {

constexpr std::size_t most_drawn_programs = 48;
/// More would run into each other on half a page.
constexpr double most_unrolled_cycles = 12;

struct ProgramRun {
    int number = 0;
    const StressHistory* history = nullptr;
    std::vector<const SpecimenResult*> rows;
    /// The longest exposure.
    double end_s = 0;

    [[nodiscard]] const Program& program() const { return history->program; }
    [[nodiscard]] bool has_many_cycles() const {
        return program().type == ProgramType::cycle && end_s > most_unrolled_cycles * program().period_s();
    }
};

/// In the table's order. One with no times has nothing to draw.
std::vector<ProgramRun> runs_under_programs(const LifespanTable& table) {
    std::vector<ProgramRun> runs;
    std::map<std::tuple<int, std::string, std::string>, std::size_t> places;
    for (const SpecimenResult& row : table) {
        if (!row.has_moving_stress() || !row.excluded.empty()) continue;
        const auto [place, is_new] = places.try_emplace({row.run, row.bench, row.history->program.name}, runs.size());
        if (is_new) runs.push_back({.number = row.run, .history = row.history.get()});

        ProgramRun& run = runs[place->second];
        run.rows.push_back(&row);
        run.end_s = std::max(run.end_s, row.life.value_s);
    }
    std::erase_if(runs, [](const ProgramRun& run) { return run.end_s <= 0; });
    return runs;
}

double level_at_end(const SpecimenResult& row, Factor factor) {
    if (factor == Factor::voltage && row.at_end.voltage) return row.at_end.voltage->value_v;
    return level_in_history(*row.history, factor, row.life.value_s);
}

/// One moving factor of one run. It takes seconds and base units, and draws in the units of its axes.
class ProgramPlot {
public:
    ProgramPlot(const ProgramRun& run, Factor factor, const std::string& title, const char* x_name, double end_s)
        : run_{run},
          factor_{factor},
          unit_{time_unit_for(end_s)},
          plot_{
              title,
              number_axis(fmt::format("{} ({})", x_name, unit_.symbol), padded_span({0, end_s / unit_.worth_s}, 0), 7),
              level_axis(run, factor),
              {half_of_page, 200}} {}

    void line(const Course& course, MarkStyle style) {
        if (!course.empty()) plot_.line(shown(thinned(course)), style);
    }
    void band(const Envelope& envelope) {
        if (!envelope.low.empty()) plot_.band(shown(envelope.low), shown(envelope.high));
    }

    /// With a period, each stands at its place in its own cycle.
    void specimens(std::optional<double> period_s = std::nullopt) {
        constexpr std::size_t most_specimen_dots = 256;
        std::vector<CountedXy> failures;
        std::vector<CountedXy> survivors;
        for (std::size_t i = 0; i < run_.rows.size(); i += 1 + run_.rows.size() / (most_specimen_dots + 1)) {
            const SpecimenResult& row = *run_.rows[i];
            const double x = period_s ? std::fmod(row.life.value_s, *period_s) : row.life.value_s;
            const CountedXy dot{.at = shown(Xy{x, level_at_end(row, factor_)}), .count = row.count};
            if (row.life.outcome != Outcome::censored) {
                failures.push_back(dot);
            } else if (!period_s) {
                survivors.push_back(dot);
            }
        }
        constexpr double enlarged = 1.5;
        plot_.counted_dots(survivors, MarkStyle::hollow, enlarged);
        plot_.counted_dots(failures, MarkStyle::dot, enlarged);
    }

    [[nodiscard]] std::string svg() const { return plot_.svg(); }

private:
    static Axis level_axis(const ProgramRun& run, Factor factor) {
        // A program may go on far beyond its last specimen.
        const bool is_cycle = run.program().type == ProgramType::cycle;
        std::vector<double> levels;
        const auto take_in = [&](double level) { levels.push_back(factor.unit().from_base(level)); };
        for (const Xy point :
             programmed_course(run.program(), factor, is_cycle ? run.program().period_s() : run.end_s)) {
            take_in(point.y);
        }
        for (const Xy point : applied_course(*run.history, factor)) take_in(point.y);
        for (const SpecimenResult* row : run.rows) take_in(level_at_end(*row, factor));

        const Range<double> whole = run.program().spans().at(factor);
        const double least_width = 0.1 * extent_of(whole) / factor.unit().worth;
        return number_axis(factor_label(factor), padded_span(levels, least_width), 6);
    }

    [[nodiscard]] Xy shown(Xy point) const { return {point.x / unit_.worth_s, factor_.unit().from_base(point.y)}; }
    [[nodiscard]] Course shown(Course course) const {
        for (Xy& point : course) point = shown(point);
        return course;
    }

    const ProgramRun& run_;
    Factor factor_;
    TimeUnit unit_;
    Plot plot_;
};

std::string title_of_program_run(const ProgramRun& run) {
    return fmt::format("Run {}, {}", run.number, run.program().name);
}

std::string unrolled_program_plot(const ProgramRun& run, Factor factor) {
    ProgramPlot plot{run, factor, title_of_program_run(run), "exposure", run.end_s};
    plot.line(applied_course(*run.history, factor), MarkStyle::line);
    plot.line(programmed_course(run.program(), factor, run.end_s), MarkStyle::dashed);
    plot.specimens();
    return plot.svg();
}

/// One plot tells in which cycle each specimen failed, and one where in its cycle.
std::string folded_program_plots(const ProgramRun& run, Factor factor) {
    const double period_s = run.program().period_s();
    const Course applied = applied_course(*run.history, factor);
    const double cycles = std::ceil(run.end_s / period_s);

    const std::string title = title_of_program_run(run);
    ProgramPlot whole{run, factor, fmt::format("{}: {} cycles", title, show_plain(cycles, 6)), "exposure", run.end_s};
    // The stretches at the ends are half as wide, and must still hold a whole cycle.
    const double stretches = applied.empty() ? 1 : std::clamp(applied.back().x / period_s / 2, 1.0, 200.0);
    whole.band(envelope_over_time(applied, static_cast<std::size_t>(stretches)));
    const Range<double> span = run.program().spans().at(factor);
    for (const double level : {span.low, span.high}) whole.line({{0, level}, {run.end_s, level}}, MarkStyle::dashed);
    whole.specimens();

    ProgramPlot folded{run, factor, title + ": all cycles as one", "exposure within the cycle", period_s};
    const Envelope envelope = envelope_over_cycle(applied, period_s);
    folded.band(envelope);
    folded.line(envelope.low, MarkStyle::line);
    folded.line(envelope.high, MarkStyle::line);
    folded.line(programmed_course(run.program(), factor, period_s), MarkStyle::dashed);
    folded.specimens(period_s);
    return whole.svg() + folded.svg();
}

std::string programs_caption(const std::vector<ProgramRun>& drawn, std::size_t all) {
    std::string text = "Exposure is time under HV, so a pause takes up no room.";
    if (std::ranges::any_of(drawn, &ProgramRun::has_many_cycles)) {
        text += " Of many cycles, the band spans the lowest and the highest level that was applied.";
    }
    if (std::ranges::any_of(drawn, [](const ProgramRun& run) { return run.history->applied.empty(); })) {
        text += " Where only the program is drawn, the applied stress is not on record.";
    }
    if (drawn.size() < all) text += fmt::format(" These are the first {} of {} runs.", drawn.size(), all);
    return text;
}

}  // namespace

std::string program_figures(const LifespanTable& table) {
    std::vector<ProgramRun> runs = runs_under_programs(table);
    const std::size_t all = runs.size();
    if (all == 0) return {};
    runs.resize(std::min(all, most_drawn_programs));

    std::string plots;
    for (const ProgramRun& run : runs) {
        for (const Factor factor : run.program().moved()) {
            plots += run.has_many_cycles() ? folded_program_plots(run, factor) : unrolled_program_plot(run, factor);
        }
    }
    const std::string key = legend({{MarkStyle::dashed, "program"},
                                    {MarkStyle::line, "applied"},
                                    {MarkStyle::dot, "breakdown"},
                                    {MarkStyle::hollow, "survivor"}});
    return "<div class=\"figures many\">" + plots + "</div>\n" + key + note(programs_caption(runs, all));
}

}  // namespace twistbench
