#include <iostream>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>

#include "engine/support/printable.hpp"
#include "tools/cli/commands.hpp"

namespace torsor::cli {
namespace {

std::string_view type_of(const io::FieldInfo& field) { return field.type ? io::to_string(*field.type) : "text"; }

void print_json(const io::FileInfo& info) {
  using Json = nlohmann::ordered_json;
  Json json{{"format", to_string(info.format)},
            {"description", info.description},
            {"points", info.points},
            {"height", info.height},
            {"fields", Json::array()}};
  for (const io::FieldInfo& field : info.fields)
    json["fields"].push_back({{"name", field.name}, {"type", type_of(field)}});
  json["meanings"] = Json::object();
  for (const io::FieldInfo& field : info.fields) {
    if (!field.meaning.empty()) json["meanings"][field.name] = field.meaning;
  }
  json["bounds"] = info.bounds.empty() ? Json() : Json{{"min", info.bounds.min}, {"max", info.bounds.max}};
  json["elements"] = Json::object();
  for (const auto& [name, rows] : info.elements) json["elements"][name] = rows;
  std::cout << json.dump(2, ' ', true, Json::error_handler_t::replace) << '\n';
}

void print_text(const io::FileInfo& info) {
  std::vector<std::string> fields;
  fields.reserve(info.fields.size());
  for (const io::FieldInfo& field : info.fields)
    fields.push_back(text(io::printable(field.name), " (", type_of(field), ")"));
  std::cout << "format   " << info.description << "\npoints   " << info.points;
  if (info.height > 1) std::cout << " (a grid of " << info.points / info.height << " x " << info.height << ")";
  std::cout << "\nfields   " << join(fields) << '\n';
  std::map<std::string, std::vector<std::string>> by_meaning;
  for (const io::FieldInfo& field : info.fields) by_meaning[field.meaning].push_back(io::printable(field.name));
  for (const io::FieldInfo& field : info.fields) {
    const auto names = std::exchange(by_meaning[field.meaning], {});
    if (!names.empty())
      std::cout << "meaning  " << join(names) << ": " << (field.meaning.empty() ? "not known" : field.meaning) << '\n';
  }
  for (std::size_t axis = 0; axis < 3 && !info.bounds.empty(); ++axis) {
    std::cout << "xyz"[axis] << "        " << roughly(info.bounds.min[axis], 12) << " to "
              << roughly(info.bounds.max[axis], 12) << '\n';
  }
  for (const auto& [name, rows] : info.elements)
    std::cout << "element  " << io::printable(name) << ": " << rows << '\n';
}

}  // namespace

void run_info(const std::string& path, const io::ReadOptions& options, bool as_json) {
  const io::FileInfo info = io::inspect_file(path, options);
  std::ranges::for_each(info.notes, print_note);
  as_json ? print_json(info) : print_text(info);
}

}  // namespace torsor::cli
