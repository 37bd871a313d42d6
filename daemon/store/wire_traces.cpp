#include "daemon/store/wire_traces.hpp"

#include <algorithm>
#include <map>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// The same fault comes again with other readings and times.
std::string without_numbers(std::string fault) {
    std::erase_if(fault, [](char c) { return is_ascii_digit(c) || c == '.' || c == '-'; });
    return fault;
}

std::int64_t oldest_of_commonest_fault(const std::vector<StoredWireTrace>& traces) {
    std::map<std::string, int> counts;
    for (const StoredWireTrace& trace : traces) ++counts[without_numbers(trace.fault)];
    const auto count_of = [&](const StoredWireTrace& trace) { return counts.at(without_numbers(trace.fault)); };
    return std::ranges::max_element(traces, {}, count_of)->id;
}

}  // namespace

void save_wire_trace(Database& database, WallTime at, const std::string& fault, const std::string& trace) {
    Transaction transaction{database};
    // Room is made first, so that the new one takes the pages of the old.
    const std::vector<StoredWireTrace> stored = wire_traces(database);
    const std::int64_t id = stored.empty() ? 1 : stored.back().id + 1;
    if (stored.size() >= std::size_t{most_wire_traces}) {
        database.run("DELETE FROM wire_traces WHERE id = ?", oldest_of_commonest_fault(stored));
    }
    database.run("INSERT INTO wire_traces (id, at, fault, bytes, trace) VALUES (?, ?, ?, ?, ?)", id, iso_time(at),
                 fault, static_cast<std::int64_t>(trace.size()), trace);
    transaction.commit();
}

std::vector<StoredWireTrace> wire_traces(Database& database) {
    std::vector<StoredWireTrace> traces;
    Rows rows = database.query("SELECT id, at, fault, bytes FROM wire_traces ORDER BY id");
    while (rows.next()) {
        traces.push_back(
            {.id = rows.int64("id"), .at = rows.text("at"), .fault = rows.text("fault"), .bytes = rows.int64("bytes")});
    }
    return traces;
}

std::optional<std::string> wire_trace_text(Database& database, std::int64_t id) {
    return database.text("SELECT trace FROM wire_traces WHERE id = ?", id);
}

}  // namespace twistbench
