#include "daemon/api/request_body.hpp"

#include <fmt/format.h>

#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "config/text.hpp"

namespace twistbench {
namespace {

std::string checked_text(const Json& value, const char* key, std::size_t most_bytes) {
    if (value.is_string() && value.get_ref<const std::string&>().size() <= most_bytes &&
        value.get_ref<const std::string&>().find('\0') == std::string::npos)
        return value;
    throw BadInput{fmt::format("\"{}\" must be text of at most {} bytes.", key, most_bytes)};
}

}  // namespace

RequestBody::RequestBody(const std::string& text) {
    const auto shallow = [](int depth, Json::parse_event_t, Json&) {
        return depth <= 8 ? true : throw BadInput{"The body is nested too deeply. Send one flat JSON object."};
    };
    json_ = trim(text).empty() ? Json::object() : Json::parse(text, shallow, false);
    if (!json_.is_object())
        throw BadInput{"The body must be a JSON object in UTF-8, like {\"operator\": \"A. N.\"}, or empty."};
}

std::vector<std::string> RequestBody::keys() const {
    std::vector<std::string> keys;
    for (const auto& field : json_.items()) keys.push_back(field.key());
    return keys;
}

std::string RequestBody::text(const char* key, std::size_t most_bytes) const {
    const Json value = json_.value(key, Json());
    return value.is_null() ? std::string{} : checked_text(value, key, most_bytes);
}

std::optional<int> RequestBody::number(const char* key) const {
    const Json value = json_.value(key, Json());
    if (value.is_null()) return std::nullopt;
    if (!value.is_number_integer() || value < 1 || value > 1'000'000'000)
        throw BadInput{fmt::format("\"{}\" must be a whole number from 1 up.", key)};
    return value.get<int>();
}

bool RequestBody::flag(const char* key) const {
    const Json value = json_.value(key, Json(false));
    if (!value.is_boolean()) throw BadInput{fmt::format("\"{}\" must be true or false.", key)};
    return value;
}

std::string RequestBody::who(const std::string& account) const {
    const std::string name = text("operator");
    return name.empty() ? account : fmt::format("{} ({})", name, account);
}

Request RequestBody::request(Verb verb, const std::string& account) const {
    Request request{verb, who(account), {}, text("campaign"), number("run")};
    const Json labels = json_.value("labels", Json::array());
    if (!labels.is_array() || labels.size() > most_channels)
        throw BadInput{"\"labels\" must be a list with one text for each channel."};
    for (const Json& label : labels) request.labels.push_back(checked_text(label, "labels", 200));
    return request;
}

std::string RequestBody::file_bytes() const {
    using namespace boost::archive::iterators;
    using Decoder = transform_width<binary_from_base64<std::string::const_iterator>, 8, 6>;
    std::string digits = text("base64", 2 * largest_settings_file);
    if (digits.empty()) return text("text", largest_settings_file);
    digits.erase(digits.find_last_not_of('=') + 1);
    const std::size_t size = digits.size() * 3 / 4;
    if (size > largest_settings_file)
        throw BadInput{"The file is larger than 1 MB, which no campaign file is. Choose the .toml file."};
    digits.resize((digits.size() + 3) / 4 * 4, 'A');
    try {
        return std::string(Decoder{digits.cbegin()}, Decoder{digits.cend()}).substr(0, size);
    } catch (const dataflow_exception&) {
        throw BadInput{"\"base64\" must hold the file in Base64, on one line."};
    }
}

Subject RequestBody::subject() const {
    return {text("campaign"), number("run"), number("channel"), text("specimen"), text("bench")};
}

}  // namespace twistbench
