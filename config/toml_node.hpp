#pragma once

#include <string>
#include <vector>

#include "config/source_file.hpp"

namespace twistbench {

/// A parsed TOML value. It keeps toml++ out of the readers, and remembers which keys they asked for.
struct TomlNode {
    enum class Kind { table, list, text, integer, number, flag, date };

    Kind kind = Kind::table;
    int line = 0;
    std::string key;
    std::string text;
    /// For a flag, 1 or 0.
    double number = 0;
    /// In the order of the file.
    std::vector<TomlNode> children;

    /// Empty while no reader has looked into this table.
    mutable std::vector<std::string> known_keys;
};

/// Throws BadInput on a syntax error.
TomlNode parse_toml(const SourceFile& source);

}  // namespace twistbench
