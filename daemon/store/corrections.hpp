#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/records/records.hpp"
#include "daemon/store/annotations.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/revisions.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/lifespan.hpp"

/// Corrections of what is stored of a specimen. Each is appended, and the view `corrected_specimens` applies them.
namespace twistbench {

/// One specimen, as it stands after a correction.
struct Corrected {
    LogEntry entry;
    std::string label;
    /// Empty while it is alive.
    std::optional<Lifespan> life;
    bool is_in_open_run = false;
    std::vector<std::string> warnings;
};

/// The subject is one specimen; with no run, of the open one. Throws BadInput.
Corrected correct_label(Database& database, const Subject& subject, const std::string& label, const Asker& asker,
                        WallTime at);

enum class Breakdown { stands, was_false };
/// The life of a specimen whose breakdown was false is censored at its low bound. Throws BadInput.
Corrected judge_breakdown(Database& database, const Subject& subject, Breakdown verdict, const Asker& asker,
                          WallTime at);

/// With no check and no log entry.
void insert_verdict(Database& database, std::int64_t specimen, Breakdown verdict, const Asker& asker, WallTime at);

/// One sentence for each label of the run loaded last that another specimen has too.
std::vector<std::string> label_warnings_of_last_load(Database& database);

/// A row as it was measured or imported, and as it stands. Neither has its levels.
struct CorrectedRow {
    SpecimenResult original;
    SpecimenResult current;
    bool is_false_breakdown = false;
};

/// Those that have ended, and that somebody has corrected.
std::vector<CorrectedRow> corrected_rows(Database& database, CampaignId campaign);

}  // namespace twistbench
