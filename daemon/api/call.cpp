#include "daemon/api/call.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {

void require_known(const std::string& name, std::string_view kind, const KnownNames& known) {
    if (name.empty()) return;
    if (std::find(known.begin(), known.end(), name) != known.end()) return;
    const std::string taken = known.empty() ? "none" : fmt::to_string(fmt::join(known, ", "));
    throw BadInput{fmt::format("{} is not a {} of this route, which takes {}.", in_quotes(name), kind, taken)};
}

std::string Call::account(std::chrono::milliseconds wait) const {
    if (!request.local_uid) return "dashboard";
    return users.name_of(*request.local_uid, wait);
}

std::optional<int> Call::number(const std::string& name, int most) const {
    const std::string text = parameter(name);
    if (text.empty()) return std::nullopt;
    const std::optional<int> value = parse_integer(text);
    const bool in_range = value && *value >= 0 && *value <= most;
    if (!in_range) throw BadInput{fmt::format("{} must be a whole number from 0 to {}.", name, most)};
    return value;
}

RequestBody Call::body(KnownNames fields) const {
    fields.emplace_back("operator");
    RequestBody body{request.body};
    for (const std::string& key : body.keys()) require_known(key, "field", fields);
    return body;
}

std::string Call::shared(SharedAnswers::Basis basis, const std::function<std::string()>& make) const {
    const SharedAnswers::Question question{.path = request.path, .query = request.query, .authorized = authorized};
    return memory.answers.answer(question, std::move(basis), make);
}

StoredCampaign Call::campaign(const std::string& name) const {
    return daemon.read([&](Database& database) { return chosen_campaign(database, name); });
}

}  // namespace twistbench
