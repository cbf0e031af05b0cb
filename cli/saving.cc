#include "cli/saving.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <list>
#include <utility>

#include "cli/failure.h"
#include "cli/interruption.h"
#include "cli/output.h"
#include "cli/permissions.h"
#include "pkix/pem.h"

namespace derkit::cli {
namespace {

namespace fs = std::filesystem;
using Access = Destination::Access;

Failure cannot_create(const std::string& path) {
  return Failure{path + ": the file cannot be created: " + last_error()};
}
Failure cannot_write(const std::string& path) {
  return Failure{path + ": the file cannot be written: " + last_error()};
}
Failure exists_already(const std::string& path) {
  return Failure{path + ": the file exists; give --force to overwrite it"};
}

/// Nothing if there is no such file. A file that cannot be looked at must not pass for none.
std::optional<struct stat> status_of(const std::string& path, int flags = 0) {
  struct stat status{};
  if (fstatat(AT_FDCWD, path.c_str(), &status, flags) == 0) return status;
  if (errno != ENOENT) throw cannot_create(path);
  return std::nullopt;
}

std::optional<struct stat> status_of(int descriptor) {
  struct stat status{};
  return fstat(descriptor, &status) == 0 ? std::optional(status) : std::nullopt;
}

bool are_one_file(const std::optional<struct stat>& a, const std::optional<struct stat>& b) {
  return a && b && S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/// The file that a new one would replace, at the end of any links. Empty for what is written in place.
std::string replaced_file(const std::string& path) {
  // The system follows the links first, and so refuses a circle, or a stranger's link in a shared folder.
  const auto status = status_of(path);
  if (status && S_ISDIR(status->st_mode)) throw Failure(path + ": this is a folder, and no file can take its place");
  if (status && !S_ISREG(status->st_mode)) return {};
  fs::path target = fs::absolute(path);
  for (int links = 0; links < 40; ++links) {
    if (const auto own = status_of(target, AT_SYMLINK_NOFOLLOW); !own || !S_ISLNK(own->st_mode)) break;
    const fs::path folder = fs::canonical(target.parent_path());
    if (folder.native().starts_with("/proc/")) return {};
    target = folder / fs::read_symlink(target);
  }
  return target;
}

/// `replaced_file`, if the destination may be written at all.
std::string checked_target(const Destination& destination) {
  if (!destination.path) return {};
  const std::string& path = *destination.path;
  std::string target = replaced_file(path);
  if (destination.overwrite || !status_of(path, AT_SYMLINK_NOFOLLOW)) return target;
  if (!target.empty()) throw exists_already(path);
  if (destination.access == Access::owner_only)
    throw Failure(path + ": this pipe or device exists, and others may read it; give --force to write the key into it");
  return target;
}

template <class Put>
void for_each_piece(const Output& output, Put put) {
  if (output.pem_label.empty()) return put(der::as_text(output.content));
  pkix::write_pem(output.pem_label, output.content, put);
}

bool write_content(int descriptor, const Output& output) {
  bool is_written = true;
  for_each_piece(
      output, [&](std::string_view piece) { is_written = is_written && write_all(descriptor, der::as_bytes(piece)); });
  return is_written;
}

/// Closes the file, and reports the first failure.
void finish_writing(int descriptor, bool ok, const std::string& path) {
  const int error = errno;
  const bool closed = close(descriptor) == 0;
  if (!ok) errno = error;
  if (!ok || !closed) throw cannot_write(path);
}

void write_in_place(const Output& output) {
  if (!output.destination.path) return for_each_piece(output, print);
  const std::string& path = *output.destination.path;
  const int descriptor = open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (descriptor < 0) throw cannot_create(path);
  const bool is_guarded = output.destination.access == Access::everyone || restrict_to_owner(descriptor);
  finish_writing(descriptor, is_guarded && write_content(descriptor, output), path);
}

/// A failure may be a passing one, and a file of ours must not stay in silence.
void remove_own(const std::string& path) {
  for (int attempt = 0; attempt < 2; ++attempt) {
    if (path.empty() || unlink(path.c_str()) == 0 || errno == ENOENT) return;
  }
  warn(path + ": the file cannot be removed: " + last_error());
}

/// A new file beside the one whose name it is to take. Unless it is kept, the old state comes back.
class Replacement {
 public:
  Replacement(const Destination& destination, std::string target)
      : destination_(&destination), target_(std::move(target)) {}
  Replacement(const Replacement&) = delete;
  Replacement(Replacement&&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  Replacement& operator=(Replacement&&) = delete;

  ~Replacement() {
    if (!is_kept_) undo();
    remove_own(temporary_);
    remove_own(old_);
  }

  void write(const Output& output) {
    const std::optional<struct stat> replaced = status_of(target_);
    const int descriptor = create();
    const bool has_mode = destination_->access == Access::everyone
                              ? set_shared_permissions(descriptor, target_, replaced)
                              : set_private_permissions(descriptor, replaced);
    finish_writing(descriptor, has_mode && write_content(descriptor, output) && fsync(descriptor) == 0, path());
  }

  /// The last one needs no way back, so an old key never has a second name.
  void take_name(bool is_last) {
    if (!destination_->overwrite) {
      // link() cannot replace a file that has appeared since the check. Some file systems have no links.
      has_changed_ = link(temporary_.c_str(), target_.c_str()) == 0;
      if (has_changed_) return;
      if (status_of(target_, AT_SYMLINK_NOFOLLOW)) throw exists_already(path());
    } else if (const auto status = is_last ? std::nullopt : status_of(target_); status && S_ISREG(status->st_mode)) {
      set_old_aside();
    }
    if (std::rename(temporary_.c_str(), target_.c_str()) != 0) throw cannot_write(path());
    has_changed_ = true;
    temporary_.clear();
  }

  void keep() { is_kept_ = true; }

 private:
  const std::string& path() const { return *destination_->path; }

  /// With mode 0600.
  int create() {
    const Uninterrupted until_known;
    std::string name = target_ + ".XXXXXX";
    const int descriptor = mkstemp(name.data());
    if (descriptor < 0) throw cannot_create(path());
    remove_if_interrupted(temporary_ = std::move(name));
    return descriptor;
  }

  void set_old_aside() {
    std::string name = temporary_;
    name[target_.size()] = '~';
    if (link(target_.c_str(), name.c_str()) != 0) {
      if (errno == EEXIST || std::rename(target_.c_str(), name.c_str()) != 0) throw cannot_write(path());
      has_changed_ = true;
    }
    old_ = std::move(name);
  }

  void undo() {
    if (!has_changed_) return;
    if (old_.empty()) return remove_own(target_);
    if (std::rename(old_.c_str(), target_.c_str()) != 0)
      warn(path() + ": the old file cannot be put back, and is now " + old_ + ": " + last_error());
    old_.clear();
  }

  const Destination* destination_;
  std::string target_;
  std::string temporary_;
  /// Another name of the file that is replaced.
  std::string old_;
  bool has_changed_ = false;
  bool is_kept_ = false;
};

std::optional<struct stat> status_of(const Destination& destination) {
  return destination.path ? status_of(*destination.path) : status_of(STDOUT_FILENO);
}

}  // namespace

void check_destination(const Destination& destination) { checked_target(destination); }

std::optional<FileVersion> get_replaced_version(const Destination& destination) {
  const std::string target = destination.path ? replaced_file(*destination.path) : "";
  const auto status = target.empty() ? std::nullopt : status_of(target);
  if (!status) return std::nullopt;
  std::error_code ignored;
  return FileVersion{status->st_ino, static_cast<std::size_t>(status->st_size),
                     static_cast<std::int64_t>(fs::last_write_time(target, ignored).time_since_epoch().count())};
}

bool collide(const Destination& key, const Destination& request) {
  const std::string key_file = key.path ? replaced_file(*key.path) : "";
  const std::string request_file = request.path ? replaced_file(*request.path) : "";
  if (key_file.empty() && request_file.empty()) return key.path == request.path;
  if (key_file.empty() || request_file.empty()) return are_one_file(status_of(key), status_of(request));
  return fs::weakly_canonical(key_file) == fs::weakly_canonical(request_file);
}

bool is_read_and_written(const std::string& input, const Destination& output) {
  struct stat status{};
  // An input that cannot be looked at gets its error when it is read.
  return (input == "-" ? fstat(STDIN_FILENO, &status) : stat(input.c_str(), &status)) == 0 &&
         are_one_file(status, status_of(output));
}

void save_all(const std::vector<Output>& outputs, const std::function<void()>& check_precondition) {
  std::list<Replacement> files;
  std::vector<const Output*> streams;
  for (const Output& output : outputs) {
    if (std::string target = checked_target(output.destination); target.empty()) {
      streams.push_back(&output);
    } else {
      files.emplace_front(output.destination, std::move(target)).write(output);
    }
  }
  for (const Output* output : streams) write_in_place(*output);
  if (check_precondition) check_precondition();
  ignore_interruptions();
  for (Replacement& file : files) file.take_name(&file == &files.back());
  for (Replacement& file : files) file.keep();
}

}  // namespace derkit::cli
