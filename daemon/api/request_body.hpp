#pragma once

#include "daemon/control/events.hpp"
#include "daemon/report/json.hpp"
#include "daemon/store/annotations.hpp"

namespace twistbench {

/// The JSON object in a POST. Each function throws BadInput on a field of the wrong type.
class RequestBody {
public:
    /// An empty body is an empty object.
    explicit RequestBody(const std::string& text);

    [[nodiscard]] std::vector<std::string> keys() const;
    /// Empty when absent.
    [[nodiscard]] std::string text(const char* key, std::size_t most_bytes = 200) const;
    [[nodiscard]] std::optional<int> number(const char* key) const;
    [[nodiscard]] bool flag(const char* key) const;
    /// The operator's name, if given, with the account or the way that the request came by.
    [[nodiscard]] std::string who(const std::string& account) const;
    [[nodiscard]] Request request(Verb verb, const std::string& account) const;
    [[nodiscard]] Subject subject() const;
    /// A settings file, from "text" or, as it was saved, from "base64".
    [[nodiscard]] std::string file_bytes() const;

private:
    Json json_;
};

}  // namespace twistbench
