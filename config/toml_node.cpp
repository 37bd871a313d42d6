#include "config/toml_node.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

TomlNode convert(const toml::node& from, std::string key) {
    TomlNode node{TomlNode::Kind::date, static_cast<int>(from.source().begin.line), std::move(key)};
    if (const auto* table = from.as_table()) {
        node.kind = TomlNode::Kind::table;
        for (const auto& [name, child] : *table) node.children.push_back(convert(child, std::string{name.str()}));
        std::stable_sort(node.children.begin(), node.children.end(),
                         [](const TomlNode& a, const TomlNode& b) { return a.line < b.line; });
    } else if (const auto* list = from.as_array()) {
        node.kind = TomlNode::Kind::list;
        for (const toml::node& child : *list) node.children.push_back(convert(child, node.key));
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
    }
    return node;
}

/// What a word processor or a web page does to pasted text, undone.
std::string straightened(std::string text) {
    for (const char* quote : {"\u201C", "\u201D", "\u201E"}) text = replace_all(std::move(text), quote, "\"");
    return replace_all(replace_all(std::move(text), "\u00A0", " "), "\u2212", "-");
}

/// Dotted keys nest without limit in toml++, and nesting costs stack.
void refuse_deep_keys(const SourceFile& source, std::string_view text) {
    int number = 0;
    for (const std::string_view line : split(text, "\n")) {
        ++number;
        std::size_t dots = 0;
        bool quoted = false;
        for (const char c : line) {
            quoted = quoted != (c == '"');
            dots = !quoted && (c == ',' || c == '=') ? 0 : dots + (!quoted && c == '.' ? 1 : 0);
            if (dots > 200)
                reject({source.name, number}, "this key is nested too deeply. Check that this is the right file.");
        }
    }
}

}  // namespace

TomlNode parse_toml(const SourceFile& source) {
    const std::string text =
        replace_all(replace_all(replace_all(source.text, "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
    refuse_deep_keys(source, text);
    try {
        return convert(toml::parse(text), {});
    } catch (const toml::parse_error&) {  // NOLINT(bugprone-empty-catch): the second try reports it
    }
    try {
        return convert(toml::parse(straightened(text)), {});
    } catch (const toml::parse_error& error) {
        reject(
            {source.name, static_cast<int>(error.source().begin.line)},
            printable(error.description()) + ". Lines look like key = \"2 kV\", with text and quantities in quotes.");
    }
}

}  // namespace twistbench
