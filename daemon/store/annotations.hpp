#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "daemon/records/records.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"

/// What people add to the data. Each is appended, with who and when, and logged.
namespace twistbench {

/// Of a reason or a note, in bytes.
inline constexpr std::size_t longest_annotation = 4000;

/// A campaign, and in it perhaps a run, and in that perhaps one specimen by its channel or label.
struct Subject {
    std::string campaign;
    std::optional<int> run;
    std::optional<int> channel;
    std::string specimen;
    /// Where pooled benches have runs of the same number.
    std::string bench;
};

/// Leaves specimens out of the fits or, with no reason, takes them back in. Returns the event. Throws BadInput.
LogEntry set_exclusion(Database& database, const Subject& subject, const std::optional<std::string>& reason,
                       const std::string& who, WallTime at);
LogEntry add_note(Database& database, const Subject& subject, const std::string& text, const std::string& who,
                  WallTime at);

}  // namespace twistbench
