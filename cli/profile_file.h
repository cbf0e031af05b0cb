#pragma once

#include "ca/profile.h"
#include "cli/values.h"

namespace derkit::cli {

/// `tls-server`, `tls-client` or `public-tls`; nothing for another name.
std::optional<ca::Profile> built_in_profile(std::string_view name);

/// The profile in a TOML file, after `apply_flags` has changed it. It points into `oids`. It throws Failure, with the
/// line at fault.
ca::Profile read_profile_file(const std::string& path, Oids& oids,
                              const std::function<void(ca::Profile&)>& apply_flags);

/// Sets `first` and `more` from all the URLs of one kind.
inline void set_urls(std::vector<std::string> all, std::string& first, std::vector<std::string>& more) {
  std::erase(all, "");
  first = all.empty() ? "" : all.front();
  more.assign(all.begin() + (all.empty() ? 0 : 1), all.end());
}

}  // namespace derkit::cli
