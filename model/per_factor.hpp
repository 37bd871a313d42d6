#pragma once

#include <algorithm>
#include <compare>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "model/factor.hpp"

namespace twistbench {

/// A value for each of some factors, in the factors' order.
template <class T>
class PerFactor {
public:
    struct Entry {
        Factor factor;
        T value;

        friend bool operator==(const Entry&, const Entry&) = default;
    };

    PerFactor() = default;
    PerFactor(std::initializer_list<Entry> entries) {
        for (const Entry& entry : entries) set(entry.factor, entry.value);
    }

    /// Null for a factor that has no value.
    [[nodiscard]] const T* find(Factor factor) const { return find_in(entries_, factor); }
    [[nodiscard]] T* find(Factor factor) { return find_in(entries_, factor); }
    [[nodiscard]] bool has(Factor factor) const { return find(factor) != nullptr; }

    /// The factor must have a value.
    [[nodiscard]] const T& at(Factor factor) const { return required(find(factor), factor); }
    [[nodiscard]] T& at(Factor factor) { return required(find(factor), factor); }

    /// A copy of the value, if there is one.
    [[nodiscard]] std::optional<T> get(Factor factor) const {
        const T* const value = find(factor);
        if (value == nullptr) return std::nullopt;
        return *value;
    }

    [[nodiscard]] T value_or(Factor factor, const T& otherwise) const {
        const T* const value = find(factor);
        return value != nullptr ? *value : otherwise;
    }

    T& set(Factor factor, T value) {
        // Room for the usual three factors, so that they cost one allocation.
        if (entries_.empty()) entries_.reserve(released_factors.size());

        const auto place =
            std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.factor >= factor; });
        if (place != entries_.end() && place->factor == factor) return place->value = std::move(value);
        return entries_.insert(place, Entry{factor, std::move(value)})->value;
    }

    /// With no value, the factor is left out.
    void set_or_erase(Factor factor, std::optional<T> value) {
        if (value) {
            set(factor, std::move(*value));
        } else {
            erase(factor);
        }
    }

    /// The factor's value, which starts as `T{}`.
    T& get_or_add(Factor factor) {
        if (T* const value = find(factor)) return *value;
        return set(factor, T{});
    }

    void erase(Factor factor) {
        std::erase_if(entries_, [&](const Entry& entry) { return entry.factor == factor; });
    }

    [[nodiscard]] Factors factors() const {
        Factors all;
        all.reserve(entries_.size());
        for (const Entry& entry : entries_) all.push_back(entry.factor);
        return all;
    }

    [[nodiscard]] bool empty() const { return entries_.empty(); }
    [[nodiscard]] std::size_t size() const { return entries_.size(); }
    [[nodiscard]] auto begin() const { return entries_.begin(); }
    [[nodiscard]] auto end() const { return entries_.end(); }
    [[nodiscard]] auto begin() { return entries_.begin(); }
    [[nodiscard]] auto end() { return entries_.end(); }

    friend bool operator==(const PerFactor&, const PerFactor&) = default;

private:
    template <class Entries>
    static auto find_in(Entries& entries, Factor factor) -> decltype(&entries.front().value) {
        for (auto& entry : entries) {
            if (entry.factor == factor) return &entry.value;
        }
        return nullptr;
    }

    template <class Value>
    static Value& required(Value* value, Factor factor) {
        if (value == nullptr) throw std::logic_error{"no value for the factor " + std::string{factor.name()}};
        return *value;
    }

    std::vector<Entry> entries_;
};

}  // namespace twistbench
