#include "cli/profile_file.h"

#include <toml++/toml.h>

#include "ca/issuer.h"
#include "cli/profile_settings.h"

namespace derkit::cli {
namespace {

/// One key of the file, and how a message names its place.
struct Setting {
  std::string key;
  const toml::node* value;
  std::string where;

  [[noreturn]] void refuse(const std::string& wanted) const { throw Failure(where + ": the value must be " + wanted); }

  Setting part(std::string name, const toml::node& node, const std::string& path) const {
    name = key.empty() ? name : name.empty() ? key : key + "." + name;
    return {name, &node, path + ": line " + std::to_string(node.source().begin.line) + ": " + name};
  }

  std::string text() const {
    if (!value->is_string()) refuse("a text in quotes");
    return value->as_string()->get();
  }
};

class ProfileReader {
 public:
  ProfileReader(const std::string& path, Oids& oids) : path_(path), oids_(&oids) {
    const pkix::Secret file = read_small_file(path, 1);
    // toml++ recurses once for each part of a dotted key.
    if (std::ranges::count(file, '.') > 4096) throw Failure(path + ": the file has over 4096 dots");
    try {
      table_ = toml::parse(der::as_text(file));
    } catch (const toml::parse_error& error) {
      throw Failure(path + ": line " + std::to_string(error.source().begin.line) + ": " +
                    std::string(error.description()));
    }
    collect({"", &table_, path});
    if (settings_.empty()) throw Failure(path + ": the file sets nothing; `derkit profile` prints one to start from");
    std::ranges::sort(settings_, {}, [](const Setting& each) {
      const toml::source_position start = each.value->source().begin;
      return std::pair(start.line, start.column);
    });
  }

  /// A fault of the whole is laid to the setting without which it is gone, or else is another.
  ca::Profile read(const std::function<void(ca::Profile&)>& apply_flags) const {
    const auto without = [&](const Setting* left_out) {
      ca::Profile profile = build(left_out);
      apply_flags(profile);
      return ca::checked(std::move(profile));
    };
    const pkix::Result<ca::Profile> whole = without(nullptr);
    if (whole) return *whole;
    const Setting* culprit = nullptr;
    for (const Setting& setting : settings_) {
      const pkix::Result<ca::Profile> rest = without(&setting);
      const bool is_cure = rest && (culprit == nullptr || setting.key != "base");
      if (is_cure || (culprit == nullptr && !rest && rest.error().message() != whole.error().message()))
        culprit = &setting;
    }
    throw Failure((culprit != nullptr ? culprit->where : path_) + ": " + whole.error().message());
  }

 private:
  void collect(const Setting& group) {
    for (const auto& [name, node] : *group.value->as_table()) {
      const Setting setting = group.part(std::string(name.str()), node, path_);
      if (name.str().empty() || name.str().find('.') != std::string_view::npos)
        throw Failure(setting.where + ": there is no such key");
      if (setting.key == "names" || setting.key == "usages") {
        node.is_table() ? collect(setting)
                        : setting.refuse("a table, as in '" + setting.key +
                                         (setting.key == "names" ? ".uris = true'" : ".rsa = []'"));
      } else if (setting.key == "extensions") {
        if (!node.is_array() || node.as_array()->size() > 100)
          setting.refuse("at most 100 tables, each under [[extensions]]");
        for (const toml::node& each : *node.as_array()) settings_.push_back(setting.part("", each, path_));
      } else {
        settings_.push_back(setting);
      }
    }
  }

  ca::Profile build(const Setting* left_out) const {
    ca::Profile profile;
    for (const Setting& setting : settings_) {
      if (setting.key == "version" && setting.value->value_exact<std::int64_t>() != 1)
        setting.refuse("1; another version is for a later derkit");
      if (setting.key != "base" || &setting == left_out) continue;
      const std::optional<ca::Profile> base = built_in_profile(setting.text());
      if (!base) setting.refuse("tls-server, tls-client or public-tls");
      profile = *base;
    }
    for (const Setting& setting : settings_) {
      if (&setting == left_out || setting.key == "base" || setting.key == "version") continue;
      bool is_known = setting.key == "extensions";
      if (is_known) profile.extensions.push_back(read_extension(setting));
      for_each_setting(profile, [&](std::string_view key, std::string_view /*comment*/, auto place) {
        if (key == setting.key) is_known = true, set(setting, place);
      });
      if (!is_known)
        throw Failure(setting.where + ": there is no such key; 'derkit profile tls-server' prints them all");
    }
    return profile;
  }

  std::vector<Setting> elements(const Setting& setting) const {
    if (!setting.value->is_array() || setting.value->as_array()->size() > 1000)
      setting.refuse("a list in brackets, of at most 1000");
    std::vector<Setting> all;
    for (const toml::node& each : *setting.value->as_array()) all.push_back(setting.part("", each, path_));
    return all;
  }

  static void set(const Setting& setting, std::string* place) { *place = setting.text(); }

  static void set(const Setting& setting, bool* place) {
    if (!setting.value->is_boolean()) setting.refuse("true or false");
    *place = setting.value->as_boolean()->get();
  }

  static void set(const Setting& setting, std::size_t* place) {
    const std::int64_t number = setting.value->value_exact<std::int64_t>().value_or(-1);
    if (number < 0 || number > 1'000'000) setting.refuse("a whole number from 0 to 1000000");
    *place = static_cast<std::size_t>(number);
  }

  static void set(const Setting& setting, std::chrono::seconds* place) {
    const std::string text = setting.value->value_exact<std::string>().value_or("");
    std::string_view rest = text;
    *place = {};
    for (const auto& [unit, seconds] : duration_units) {
      std::uint32_t count = 0;
      const auto [end, fault] = std::from_chars(std::to_address(rest.begin()), std::to_address(rest.end()), count);
      const std::string_view after = rest.substr(static_cast<std::size_t>(end - std::to_address(rest.begin())));
      if (fault != std::errc() || !after.starts_with(unit)) continue;
      *place += std::chrono::seconds(count * seconds);
      rest = after.substr(1);
    }
    if (text.empty() || !rest.empty() || *place > std::chrono::days(3'000'000))
      setting.refuse("a duration in quotes, such as \"90d\", \"8h\" or \"1h30m\"");
  }

  void set(const Setting& setting, pkix::KeyUsage* place) const {
    *place = {};
    for (const Setting& each : elements(setting)) place->set(parse_usage(each.text(), each.where));
  }

  void set(const Setting& setting, OidsSetting place) const {
    place.list->clear();
    for (const Setting& each : elements(setting)) place.list->push_back((oids_->*place.read)(each.text(), each.where));
  }

  void set(const Setting& setting, UrlsSetting place) const {
    std::vector<std::string> urls;
    for (const Setting& each : setting.value->is_array() ? elements(setting) : std::vector{setting})
      urls.push_back(each.text());
    set_urls(urls, *place.first, *place.more);
  }

  der::Owned<pkix::Extension> read_extension(const Setting& setting) const {
    if (!setting.value->is_table()) setting.refuse("tables, each under [[extensions]]");
    der::Oid id;
    der::Buffer value;
    bool is_critical = false;
    for (const auto& [name, node] : *setting.value->as_table()) {
      const Setting part = setting.part(std::string(name.str()), node, path_);
      if (name == "id") {
        id = oids_->extension(part.text(), part.where);
      } else if (name == "value") {
        value = parse_extension_value(part.text(), part.where + ": ");
      } else if (name == "critical") {
        set(part, &is_critical);
      } else {
        throw Failure(part.where + ": there is no such key; an extension has id, value and critical");
      }
    }
    if (id.bytes().empty() || value.empty()) throw Failure(setting.where + ": an extension needs an id and a value");
    return require(ca::make_extension(id, der::Any(value), is_critical), setting.where);
  }

  std::string path_;
  Oids* oids_;
  toml::table table_;
  std::vector<Setting> settings_;
};

}  // namespace

ca::Profile read_profile_file(const std::string& path, Oids& oids,
                              const std::function<void(ca::Profile&)>& apply_flags) {
  return ProfileReader(path, oids).read(apply_flags);
}

}  // namespace derkit::cli
