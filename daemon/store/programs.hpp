#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "daemon/records/records.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/lifespan.hpp"
#include "model/stress_history.hpp"

/// Runs' programs, the stress that they applied, and where it stood when each specimen ended.
namespace twistbench {

/// The runs of a campaign that have the same program share its rows.
void insert_run_program(Database& database, CampaignId campaign, std::int64_t run, const Program& program);
/// After those that the run has.
void append_corners(Database& database, CampaignId campaign, std::int64_t run, std::span<const AppliedPoint> corners);
/// The same for one that may be stored already, as when a commit is repeated.
void append_corner_once(Database& database, CampaignId campaign, std::int64_t run, const AppliedPoint& corner);
/// Nothing is written when it says nothing, or when the specimen has one.
void insert_stress_at_end(Database& database, std::int64_t specimen, const StressAtEnd& at_end);

class ProgramReader {
public:
    explicit ProgramReader(Database& database) : database_{database}, levels_{database} {}

    /// From the column program_id. Null where that is.
    std::shared_ptr<const Program> program_in(const Rows& run);
    /// From the columns id and program_id. Null for a run with no program.
    std::shared_ptr<const StressHistory> history_in(const Rows& run);
    std::shared_ptr<const Program> program_with_id(std::int64_t id);
    std::vector<AppliedPoint> corners_of(std::int64_t run);
    std::optional<AppliedPoint> last_corner_of(std::int64_t run);

private:
    std::vector<Segment> segments_of(std::int64_t program);
    std::vector<AppliedPoint> corners_in(Rows rows);

    Database& database_;
    LevelReader levels_;
    std::map<std::int64_t, std::shared_ptr<const Program>> programs_;
};

/// As it was measured or imported.
StressAtEnd original_stress_at_end(Database& database, std::int64_t specimen);
/// After a false breakdown, the specimen has withstood the low end of its voltage.
StressAtEnd corrected_stress_at_end(Database& database, std::int64_t specimen);

}  // namespace twistbench
