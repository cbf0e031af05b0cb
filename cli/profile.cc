#include "cli/commands.h"
#include "cli/profile_settings.h"

namespace derkit::cli {
namespace {

// No value of a built-in profile needs an escape.

std::string as_toml(const std::string* text) { return '"' + *text + '"'; }
std::string as_toml(const bool* flag) { return *flag ? "true" : "false"; }
std::string as_toml(const std::size_t* number) { return std::to_string(*number); }

std::string as_toml(const std::vector<std::string>& texts) {
  std::string list;
  for (const std::string& text : texts) list.append(list.empty() ? "" : ", ").append(as_toml(&text));
  return '[' + list + ']';
}

std::string as_toml(const std::chrono::seconds* duration) {
  const auto* const unit =
      std::ranges::find_if(duration_units, [&](const auto& each) { return duration->count() % each.second == 0; });
  return '"' + std::to_string(duration->count() / unit->second) + unit->first + '"';
}

std::string as_toml(const pkix::KeyUsage* usage) {
  std::vector<std::string> names;
  for (std::size_t bit = 0; bit < pkix::usage_names.size(); ++bit) {
    if (usage->has(static_cast<pkix::Usage>(bit))) names.emplace_back(pkix::usage_names.at(bit));
  }
  return as_toml(names);
}

std::string as_toml(OidsSetting oids) {
  std::vector<std::string> names;
  for (const der::Oid& id : *oids.list)
    names.push_back(oids.read == &Oids::policy ? der::to_string(id) : pkix::oid_name(id));
  return as_toml(names);
}

std::string as_toml(UrlsSetting urls) { return as_toml(urls.first); }

}  // namespace

std::optional<ca::Profile> built_in_profile(std::string_view name) {
  if (name == "tls-server") return ca::Profile::tls_server();
  if (name == "tls-client") return ca::Profile::tls_client();
  return name == "public-tls" ? std::optional(ca::Profile::public_tls()) : std::nullopt;
}

int print_profile(const std::string& name) {
  ca::Profile profile = built_in_profile(name).value();
  std::string text =
      "# A profile for 'derkit issue --profile-file'. A key that is left out has the value that it has in the "
      "base.\nversion = 1\nbase = \"" +
      name + "\"\n";
  for_each_setting(profile, [&](std::string_view key, std::string_view comment, auto value) {
    if (!comment.empty()) text.append("\n# ").append(comment).append("\n");
    text.append(key).append(" = ").append(as_toml(value)).append("\n");
  });
  print(text + R"(
# More extensions for every certificate, each in a table of its own at the end of the file. A value is "DER:" and hex, or
# "UTF8:" and text. This one is TLS's must-staple.
# [[extensions]]
# id = "1.3.6.1.5.5.7.1.24"
# value = "DER:3003020105"
# critical = false
)");
  return 0;
}

}  // namespace derkit::cli
