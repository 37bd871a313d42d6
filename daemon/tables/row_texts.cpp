#include "daemon/tables/row_texts.hpp"

namespace twistbench {

std::vector<std::string_view> RowTexts::all() const {
    std::vector<std::string_view> texts;
    texts.reserve(size());
    for (std::size_t index = 0; index < size(); ++index) texts.push_back((*this)[index]);
    return texts;
}

void RowTexts::set(std::size_t index, std::string_view text) {
    if (index >= size()) resize(index + 1);
    places_[index] = store(text);
}

void RowTexts::clear() {
    text_.clear();
    places_.clear();
}

RowTexts::Place RowTexts::store(std::string_view text) {
    const Place place{.start = static_cast<std::uint32_t>(text_.size()),
                      .size = static_cast<std::uint32_t>(text.size())};
    text_ += text;
    return place;
}

bool operator==(const RowTexts& a, const RowTexts& b) {
    if (a.size() != b.size()) return false;
    for (std::size_t index = 0; index < a.size(); ++index) {
        if (a[index] != b[index]) return false;
    }
    return true;
}

}  // namespace twistbench
