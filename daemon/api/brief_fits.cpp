#include "daemon/api/brief_fits.hpp"

#include <cstddef>

#include "daemon/report/json.hpp"

namespace twistbench {
namespace {

Json brief_fit_json(const std::string& at, const std::string& result) {
    constexpr std::size_t charted_terms = 2;
    const Json whole = Json::parse(result);
    Json terms = whole.at("terms");
    if (terms.size() > charted_terms) terms.erase(terms.begin() + charted_terms, terms.end());
    return {{"at", at}, {"failures", whole.at("failures")}, {"terms", terms}, {"predictions", whole.at("predictions")}};
}

}  // namespace

std::string BriefFits::text_of(std::vector<StoredFit> fits) {
    const std::lock_guard lock{mutex_};
    Texts texts;
    std::string items;
    for (StoredFit& fit : fits) {
        std::pair key{std::move(fit.at), std::move(fit.result)};
        const auto known = last_.find(key);
        std::string text = known == last_.end() ? json_text(brief_fit_json(key.first, key.second)) : known->second;
        if (!items.empty()) items += ',';
        items += text;
        texts.emplace(std::move(key), std::move(text));
    }
    last_ = std::move(texts);
    return '[' + items + ']';
}

}  // namespace twistbench
