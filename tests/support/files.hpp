#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include "config/campaign.hpp"
#include "model/analysis.hpp"
#include "model/analysis_spec.hpp"
#include "model/lifespan.hpp"

namespace twistbench {

inline std::string in_source(const std::string& path) {
    return SOURCE_ROOT "/" + path;
}

const LifespanTable& published_pairs();
const Campaign& published_campaign();
/// With the published campaign's factors and predictions.
Analysis analyze_with(const std::vector<ModelSpec>& models, const LifespanTable& table = published_pairs(),
                      unsigned threads = 1);
Campaign campaign_from(const std::string& text);

/// The message that `action` throws; empty when it throws nothing.
std::string complaint(const std::function<void()>& action);

/// For CHECK_SAYS. `>=` means "contains": doctest shows both sides of a comparison that fails, but not those of a call.
struct Text {
    std::string text;
    bool operator>=(std::string_view part) const { return text.find(part) != std::string::npos; }
    friend std::ostream& operator<<(std::ostream& stream, const Text& own);
};

/// A folder that goes away with this object.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    std::string operator/(const std::string& name) const { return folder_ / name; }
    /// Returns the file's path.
    std::string write(const std::string& name, const std::string& bytes) const;
    [[nodiscard]] std::string read(const std::string& name) const;

private:
    std::filesystem::path folder_;
};

}  // namespace twistbench

#define CHECK_SAYS(text, part) CHECK(twistbench::Text{text} >= (part))
