#include "tests/fuzz/table_targets.hpp"

#include <boost/crc.hpp>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>

#include "config/problems.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "daemon/tables/program_cells.hpp"
#include "tests/fuzz/promises.hpp"

namespace twistbench {
namespace {

void require_sound(const TableReading& reading) {
    for (const SpecimenResult& row : reading.table) {
        const Lifespan& life = row.life;
        require(row.count >= 1, "a row stands for no specimen");
        require(life.low_s >= 0, "a bracket starts below zero");
        require(life.value_s >= life.low_s, "a lifespan is below its bracket");
        require(life.value_s <= life.high_s.value_or(1e300), "a lifespan is above its bracket");
        if (const auto& voltage = row.at_end.voltage) {
            require(voltage->value_v >= voltage->low_v, "a breakdown voltage is below its bracket");
            require(voltage->value_v <= voltage->high_v.value_or(1e300), "a breakdown voltage is above its bracket");
        }
        if (!row.history) continue;
        for (const Factor factor : row.history->program.moved()) {
            require(!row.stress.has(factor), "a factor that moves has a level");
        }
    }
    for (const std::string& warning : reading.warnings) {
        require(printable(warning) == warning, "a warning is not printable");
    }

    const std::string exported = format_lifespans(reading.table, reading.polarity);
    const TableReading again = read_table("export.csv", exported);
    require(format_lifespans(again.table, again.polarity) == exported, "an export does not read back as it was");
}

/// Returns the refusal, if there is one.
std::string read_or_refuse(std::string_view bytes, const TableOptions& options) {
    std::optional<TableReading> reading;
    std::string refusal = may_refuse<BadInput>([&] { reading = read_table("lives.csv", std::string{bytes}, options); });
    if (reading) require_sound(*reading);
    return refusal;
}

std::shared_ptr<const Program> fuzzed_program(const std::string& name, std::string_view segments) {
    Program program = parse_segments(segments, {});
    program.name = name;
    return std::make_shared<const Program>(program);
}

std::string little_endian(std::size_t value, int bytes) {
    std::string text;
    for (int i = 0; i < bytes; ++i, value >>= 8U) text += static_cast<char>(value & 0xFFU);
    return text;
}

/// With no compression.
std::string zipped(const std::map<std::string, std::string_view>& parts) {
    std::string files;
    std::string directory;
    for (const auto& [name, content] : parts) {
        boost::crc_32_type checksum;
        checksum.process_bytes(content.data(), content.size());
        const std::string facts = little_endian(20, 2) + little_endian(0, 8) + little_endian(checksum(), 4) +
                                  little_endian(content.size(), 4) + little_endian(content.size(), 4) +
                                  little_endian(name.size(), 4);
        directory.append("PK\1\2").append(little_endian(20, 2)).append(facts).append(little_endian(0, 10));
        directory.append(little_endian(files.size(), 4)).append(name);
        files.append("PK\3\4").append(facts).append(name).append(content);
    }
    return files + directory + "PK\5\6" + little_endian(0, 4) + little_endian(parts.size(), 2) +
           little_endian(parts.size(), 2) + little_endian(directory.size(), 4) + little_endian(files.size(), 4) +
           little_endian(0, 2);
}

}  // namespace

std::vector<std::string> flags_suggested_in(std::string_view message) {
    const std::string_view line = split(message, "\n").back();
    if (!line.starts_with("  --column ")) return {};

    std::vector<std::string> words(1);
    bool is_quoted = false;
    for (std::size_t i = 0; i < line.size(); ++i) {
        if (line[i] == '\'') {
            is_quoted = !is_quoted;
        } else if (line[i] == ' ' && !is_quoted) {
            words.emplace_back();
        } else {
            if (line[i] == '\\' && !is_quoted) ++i;
            words.back() += line[i];
        }
    }
    std::erase_if(words, [](const std::string& word) { return word.empty() || word == "--column"; });
    return words;
}

void fuzz_table(std::string_view bytes) {
    const std::vector<std::string> flags = flags_suggested_in(read_or_refuse(bytes, {}));
    if (flags.empty()) return;
    require(!read_or_refuse(bytes, {.columns = flags}).starts_with("--column"), "a suggested flag is itself refused");
}

void fuzz_column_flag(std::string_view bytes) {
    const std::string_view flag = bytes.substr(0, bytes.find('\n'));
    read_or_refuse(bytes.substr(flag.size()), {.columns = {std::string{flag}}});
}

void fuzz_program_table(std::string_view bytes) {
    static const TableOptions options{
        .programs = {fuzzed_program("rise", "ramp of voltage (2) / 25 s: 500 to 3000 / 5 s: 3000"),
                     fuzzed_program("stairs", "steps of voltage & temperature (2) / 60 s: 1000 & 90 / rest: 2000 & 90"),
                     fuzzed_program("swing", "cycle x9 of temperature (2) / 60 s: 20 to 80 / 60 s: 80 to 20")}};
    read_or_refuse(bytes, options);
}

void fuzz_program_cells(std::string_view bytes) {
    const std::vector<std::string_view> lines = split(bytes, "\n");
    StressHistory history;
    const std::string refusal = may_refuse<BadInput>([&] {
        history.program = parse_segments(lines.front(), {});
        if (lines.size() > 1) history.applied = parse_corners(lines[1], history.program);
    });
    if (!refusal.empty()) return;

    require(parse_segments(segments_text(history.program), {}) == history.program, "a program does not read back");
    require(parse_corners(corners_text(history.applied), history.program) == history.applied,
            "corners do not read back");
}

void fuzz_sheets(std::string_view bytes) {
    const std::vector<std::string_view> parts = split(bytes, {"\0", 1});
    if (parts.size() < 3) {
        fuzz_table(zipped({{"content.xml", parts[0]}}));
        return;
    }
    fuzz_table(zipped({
        {"_rels/.rels", R"(<a><Relationship Type="officeDocument" Target="book"/></a>)"},
        {"book", R"(<a><sheet name="Data" r:id="1"/></a>)"},
        {"_rels/book.rels", R"(<a><Relationship Id="1" Target="sheet"/><Relationship Type="styles" Target="styles"/>)"
                            R"(<Relationship Type="sharedStrings" Target="strings"/></a>)"},
        {"sheet", parts[0]},
        {"strings", parts[1]},
        {"styles", parts[2]},
    }));
}

}  // namespace twistbench
