#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace twistbench {

/// The cells of one row, in one buffer: a string for each would take twice the memory. A change ends all views of them.
class RowTexts {
public:
    [[nodiscard]] std::size_t size() const { return places_.size(); }
    [[nodiscard]] bool empty() const { return places_.empty(); }
    [[nodiscard]] std::string_view operator[](std::size_t index) const {
        return {text_.data() + places_[index].start, places_[index].size};
    }
    [[nodiscard]] std::string_view front() const { return (*this)[0]; }
    [[nodiscard]] std::string_view back() const { return (*this)[size() - 1]; }
    [[nodiscard]] std::vector<std::string_view> all() const;

    /// A row that is too short gets empty cells up to `index`.
    void set(std::size_t index, std::string_view text);
    void push_back(std::string_view text) { places_.push_back(store(text)); }
    void push_front(std::string_view text) { places_.insert(places_.begin(), store(text)); }
    /// Any cells that this adds are empty.
    void resize(std::size_t size) { places_.resize(size); }
    void clear();

    friend bool operator==(const RowTexts& a, const RowTexts& b);

private:
    /// No table's file is larger than these can count.
    struct Place {
        std::uint32_t start = 0;
        std::uint32_t size = 0;
    };

    Place store(std::string_view text);

    std::string text_;
    std::vector<Place> places_;
};

}  // namespace twistbench
