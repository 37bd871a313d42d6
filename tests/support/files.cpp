#include "tests/support/files.hpp"

#include <fstream>
#include <sstream>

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
    return parse_campaign({"campaign.toml", text});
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
    folder_ = mkdtemp(pattern.data());
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
    std::filesystem::create_directories((folder_ / name).parent_path());
    std::ofstream{folder_ / name, std::ios::binary} << bytes;
    return folder_ / name;
}

std::string Scratch::read(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream{folder_ / name, std::ios::binary}.rdbuf();
    return bytes.str();
}

}  // namespace twistbench
