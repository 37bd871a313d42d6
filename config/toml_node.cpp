#include "config/toml_node.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_key_depth = 200;

TomlNode node_from(const toml::node& from, std::string key) {
    TomlNode node{.line = static_cast<int>(from.source().begin.line), .key = std::move(key)};
    if (const auto* table = from.as_table()) {
        node.kind = TomlNode::Kind::table;
        for (const auto& [name, child] : *table) node.children.push_back(node_from(child, std::string{name.str()}));
        // toml++ keeps the keys in alphabetical order.
        std::stable_sort(node.children.begin(), node.children.end(),
                         [](const TomlNode& a, const TomlNode& b) { return a.line < b.line; });
    } else if (const auto* list = from.as_array()) {
        node.kind = TomlNode::Kind::list;
        for (const toml::node& child : *list) node.children.push_back(node_from(child, node.key));
    } else if (const auto* text = from.as_string()) {
        node.kind = TomlNode::Kind::text;
        node.text = text->get();
    } else if (const auto* integer = from.as_integer()) {
        node.kind = TomlNode::Kind::integer;
        node.number = static_cast<double>(integer->get());
    } else if (const auto* number = from.as_floating_point()) {
        node.kind = TomlNode::Kind::number;
        node.number = number->get();
    } else if (const auto* flag = from.as_boolean()) {
        node.kind = TomlNode::Kind::flag;
        node.number = flag->get() ? 1 : 0;
    } else {
        node.kind = TomlNode::Kind::date;
    }
    return node;
}

std::string with_unix_line_ends(std::string text) {
    for (const char* line_end : {"\r\r\n", "\r\n", "\r"}) text = replace_all(std::move(text), line_end, "\n");
    return text;
}

/// What a word processor or a web page does to pasted text, undone.
std::string with_plain_punctuation(std::string text) {
    for (const char* quote : {"\u201C", "\u201D", "\u201E"}) text = replace_all(std::move(text), quote, "\"");
    text = replace_all(std::move(text), "\u00A0", " ");
    return replace_all(std::move(text), "\u2212", "-");
}

bool has_too_deep_key(std::string_view line) {
    std::size_t dots = 0;
    bool quoted = false;
    for (const char c : line) {
        if (c == '"') quoted = !quoted;
        if (quoted) continue;
        if (c == ',' || c == '=') dots = 0;
        if (c == '.') ++dots;
        if (dots > most_key_depth) return true;
    }
    return false;
}

/// Dotted keys nest without limit in toml++, and nesting costs stack.
void refuse_deep_keys(const std::string& file, std::string_view text) {
    int line_number = 0;
    for (const std::string_view line : split(text, "\n")) {
        ++line_number;
        if (has_too_deep_key(line)) {
            reject({file, line_number}, "this key is nested too deeply. Check that this is the right file.");
        }
    }
}

TomlNode parse_as_pasted_text(const std::string& file, const std::string& text) {
    try {
        return node_from(toml::parse(with_plain_punctuation(text)), {});
    } catch (const toml::parse_error& error) {
        const Place place{.file = file, .line = static_cast<int>(error.source().begin.line)};
        reject(place, printable(error.description()) +
                          ". Lines look like key = \"2 kV\", with text and quantities in quotes.");
    }
}

}  // namespace

TomlNode parse_toml(const SourceFile& source) {
    const std::string text = with_unix_line_ends(source.text);
    refuse_deep_keys(source.name, text);
    try {
        // As it stands first, so that curly quotes inside a valid string stay.
        return node_from(toml::parse(text), {});
    } catch (const toml::parse_error&) {
        return parse_as_pasted_text(source.name, text);
    }
}

}  // namespace twistbench
