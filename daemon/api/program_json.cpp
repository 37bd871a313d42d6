#include "daemon/api/program_json.hpp"

#include <algorithm>
#include <cstddef>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "daemon/api/factor_json.hpp"
#include "daemon/store/programs.hpp"
#include "model/program_wording.hpp"

namespace twistbench {
namespace {

Json program_segment_json(const Segment& segment) {
    return {{"duration_s", segment.seconds}, {"from", levels_json(segment.from)}, {"to", levels_json(segment.to)}};
}

Json applied_corner_json(const AppliedPoint& corner) {
    return {{"exposure_s", corner.exposure_s}, {"levels", levels_json(corner.levels)}};
}

Json specimen_on_program_json(const SpecimenResult& row) {
    return {{"channel", or_null(row.channel)},
            {"specimen", row.label},
            {"outcome", name_of(row.life.outcome)},
            {"lifespan_s", row.life.value_s},
            {"excluded", row.excluded},
            {"at_end", stress_at_end_json(row.at_end)},
            {"programmed", levels_json(row.history->program.levels_at(row.life.value_s))}};
}

}  // namespace

Json program_json(const Program* program) {
    if (program == nullptr) return nullptr;

    Json json{{"name", program->name},
              {"type", name_of(program->type)},
              {"text", show(*program)},
              {"factors", list_of(program->moved(), factor_json)},
              {"steps", nullptr},
              {"cycles", or_null(program->cycles)},
              {"end_s", or_null(program->end_s())}};
    if (program->type == ProgramType::steps) json["steps"] = program->segments.size();
    return json;
}

Json program_position_json(const Program* program, double exposure_s) {
    if (program == nullptr) return nullptr;

    Json json = program_json(program);
    json.update({{"position_s", exposure_s},
                 {"place", show_place(*program, exposure_s)},
                 {"step", nullptr},
                 {"cycle", nullptr},
                 {"levels", described_levels_json(program->levels_at(exposure_s))}});

    const ProgramPlace place = program->place_at(exposure_s);
    if (program->type == ProgramType::steps) json["step"] = place.segment + 1;
    if (program->type == ProgramType::cycle) json["cycle"] = place.round + 1;
    return json;
}

Json stress_at_end_json(const StressAtEnd& at_end) {
    if (at_end == StressAtEnd{}) return nullptr;

    Json json{{"voltage_kV", nullptr},
              {"low_kV", nullptr},
              {"high_kV", nullptr},
              {"step", or_null(at_end.step)},
              {"cycle", or_null(at_end.cycle)},
              {"text", show_stress_at_end(at_end)}};
    if (const auto& voltage = at_end.voltage) {
        json["voltage_kV"] = level_json(Factor::voltage, voltage->value_v);
        json["low_kV"] = level_json(Factor::voltage, voltage->low_v);
        if (voltage->high_v) json["high_kV"] = level_json(Factor::voltage, *voltage->high_v);
    }
    return json;
}

Json run_program_json(Database& database, const StoredCampaign& campaign, int run, int most_corners) {
    const ReadTransaction one_state{database};
    Json json{{"campaign", campaign.name}, {"run", run},   {"program", nullptr},
              {"segments", Json::array()}, {"corners", 0}, {"applied", Json::array()},
              {"specimens", Json::array()}};

    const std::vector<StoredRun> runs = runs_of(database, campaign.id);
    const auto own = std::ranges::find_if(runs, [&](const StoredRun& one) { return one.plan.number == run; });
    if (own != runs.end() && !own->plan.program) return json;

    // An imported run is known only by its rows. Pooled benches may each have a run of this number.
    std::optional<StressHistory> history;
    std::optional<std::string> bench;
    if (own != runs.end()) {
        history = {.program = *own->plan.program, .applied = ProgramReader{database}.corners_of(own->id)};
        bench = own->bench;
    }
    stored_rows(database, campaign.id, Living::omitted, run).each([&](const SpecimenResult& row) {
        if (row.run != run || !row.history || row.bench != bench.value_or(row.bench)) return;
        if (!history) history = *row.history;
        bench = row.bench;
        json["specimens"].push_back(specimen_on_program_json(row));
    });
    if (!history) return json;

    const std::span corners{history->applied};
    json["program"] = program_json(&history->program);
    json["segments"] = list_of(history->program.segments, program_segment_json);
    json["corners"] = corners.size();
    json["applied"] =
        list_of(corners.last(std::min(corners.size(), static_cast<std::size_t>(most_corners))), applied_corner_json);
    return json;
}

}  // namespace twistbench
