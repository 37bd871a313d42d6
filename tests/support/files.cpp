#include "tests/support/files.hpp"

#include <cerrno>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <ostream>
#include <sstream>
#include <system_error>

#include "daemon/tables/lifespan_csv.hpp"

namespace twistbench {

const LifespanTable& published_pairs() {
    static const LifespanTable table = load_lifespans(in_source("data/twisted_pairs.csv"));
    return table;
}

const Campaign& published_campaign() {
    static const Campaign campaign = load_campaign(in_source("config/examples/twisted-pairs.toml"));
    return campaign;
}

Analysis analyze_with(const std::vector<ModelSpec>& models, const LifespanTable& table, unsigned threads) {
    AnalysisSpec spec = published_campaign().analysis;
    spec.models = models;
    spec.threads = threads;
    return analyze(table, spec);
}

Campaign campaign_from(const std::string& text) {
    return parse_campaign({.name = "campaign.toml", .text = text});
}

std::string complaint(const std::function<void()>& action) {
    try {
        action();
    } catch (const std::exception& error) {
        return error.what();
    }
    return {};
}

std::ostream& operator<<(std::ostream& stream, const Text& own) {
    return stream << '"' << own.text << '"';
}

Scratch::Scratch() {
    std::string pattern = std::filesystem::temp_directory_path() / "twistbench-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw std::system_error{errno, std::generic_category(), pattern};
    folder_ = pattern;
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
    const std::filesystem::path path = folder_ / name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream{path, std::ios::binary} << bytes;
    return path;
}

std::string Scratch::read(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream{folder_ / name, std::ios::binary}.rdbuf();
    return bytes.str();
}

}  // namespace twistbench
