#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pkix/secret.h"
#include "pkix/source.h"

namespace derkit::cli {

/// A file, or standard input for `-`. A failure to open or read it ends its bytes, and is kept in `error`.
class InputFile {
 public:
  explicit InputFile(const std::string& path);
  ~InputFile();
  InputFile(const InputFile&) = delete;
  InputFile(InputFile&&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  InputFile& operator=(InputFile&&) = delete;

  /// Valid as long as this object.
  pkix::Source source();
  /// Whether a read would return at once.
  bool is_ready() const;
  const std::optional<std::string>& error() const { return error_; }

 private:
  int descriptor_;
  bool is_standard_input_;
  bool is_regular_ = false;
  std::optional<std::string> error_;
};

/// Turns arguments into file names. A folder gives the files below it, in order, but for hidden ones.
class FileWalk {
 public:
  struct Entry {
    std::string path;
    std::optional<std::string> error{};
  };

  explicit FileWalk(const std::vector<std::string>& arguments);
  std::optional<Entry> next();

 private:
  struct Pending {
    std::string path;
    bool named_by_user;
  };

  /// Why the folder gives no files, if that is an error.
  std::optional<std::string> open_folder(const Pending& folder);

  /// The next one is last.
  std::vector<Pending> pending_;
  /// A folder that the user named and that has given no file yet, and how many entries were pending beside it.
  std::optional<std::pair<std::string, std::size_t>> fruitless_;
};

/// Of DER. A CRL of a million entries has about 50 MiB. A buffer that grows to this takes up to three times as much.
inline constexpr std::size_t most_crl_mib = 64;

// These throw Failure.

/// A key, a certificate or the like, whole.
pkix::Secret read_small_file(const std::string& path, std::size_t most_mib = 4);

/// A password: the file's text in UTF-8, without its last line end. It warns of spaces and line ends that were hardly
/// meant.
pkix::Secret read_secret_file(const std::string& path);

/// The same for a password that is about to be put to use for the first time, which may hold no line end.
pkix::Secret read_new_secret_file(const std::string& path);

}  // namespace derkit::cli
