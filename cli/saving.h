#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "der/bytes.h"

// Writing files so that nothing is lost. All of this throws Failure.
namespace derkit::cli {

/// A symbolic link is followed. A pipe, a device, or a file that is open already, as /dev/stdout is, is written in
/// place. A file that is replaced never gains a permission.
struct Destination {
  enum class Access : std::uint8_t { everyone, owner_only };

  /// Nothing for standard output.
  std::optional<std::string> path;
  Access access = Access::everyone;
  bool overwrite = false;
};

struct Output {
  Destination destination;
  der::Bytes content;
  /// If there is one, the content is written as PEM, a piece at a time.
  std::string_view pem_label{};
};

/// Refuses early what `save_all` would.
void check_destination(const Destination& destination);

/// Identifies a file's content: it differs after the file is modified or replaced.
struct FileVersion {
  std::uintmax_t inode = 0;
  std::size_t size = 0;
  std::int64_t modification_time = 0;

  friend bool operator==(const FileVersion&, const FileVersion&) = default;
};

/// The version of the regular file that `save_all` would replace; nullopt if there is none.
std::optional<FileVersion> get_replaced_version(const Destination& destination);

/// Whether one of the two would undo the other.
bool collide(const Destination& key, const Destination& request);

/// Whether both are one regular file that exists. An input of `-` is standard input.
bool is_read_and_written(const std::string& input, const Destination& output);

/// Saves all of the files or, on a failure or a signal, leaves each as it was; only what went into a pipe or the like
/// cannot be taken back. The first is the most precious: it is written first, and replaces its file last.
/// This must be a command's last step, as no signal is heeded after it. `check_precondition` is called just before
/// the first file is replaced, and may throw.
void save_all(const std::vector<Output>& outputs, const std::function<void()>& check_precondition = {});

}  // namespace derkit::cli
