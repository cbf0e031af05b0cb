#pragma once

#include <sys/stat.h>
#include <unistd.h>

#if defined(__linux__)
#include <linux/limits.h>
#include <sys/xattr.h>
#endif

#include <cerrno>
#include <optional>
#include <string>
#include <vector>

// Permissions of output files. `replaced` is the status of the file that a new one replaces, if there is one. Each
// function returns false, with errno set, on failure.
namespace derkit::cli {

/// Removes group and other permissions from an open regular file. A pipe or a device is left unchanged.
inline bool restrict_to_owner(int descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return false;
  return !S_ISREG(status.st_mode) || fchmod(descriptor, status.st_mode & 0600) == 0;
}

/// For a secret: `descriptor` has mode 0600, and loses any bit that `replaced` does not have.
inline bool set_private_permissions(int descriptor, const std::optional<struct stat>& replaced) {
  return !replaced || (replaced->st_mode & 0600) == 0600 || fchmod(descriptor, replaced->st_mode & 0600) == 0;
}

/// Gives `descriptor` the POSIX ACL of `source_path`, or none. With an ACL the mode's group bits are its mask, so the
/// mode alone could grant the owning group more than it had.
inline bool copy_acl([[maybe_unused]] int descriptor, [[maybe_unused]] const std::string& source_path) {
#if defined(__linux__)
  constexpr const char* name = "system.posix_acl_access";
  std::vector<char> acl(XATTR_SIZE_MAX);
  const ssize_t size = getxattr(source_path.c_str(), name, acl.data(), acl.size());
  if (size >= 0) return fsetxattr(descriptor, name, acl.data(), static_cast<std::size_t>(size), 0) == 0;
  if (errno != ENODATA) return errno == ENOTSUP;
  return fremovexattr(descriptor, name) == 0 || errno == ENODATA;
#else
  return true;
#endif
}

/// For public content. A new file gets 0666 less the umask. A replacement gets the mode, ACL, owner and group of
/// `replaced`, so the same users can read it; the umask still removes write permissions.
inline bool set_shared_permissions(int descriptor, const std::string& replaced_path,
                                   const std::optional<struct stat>& replaced) {
  const mode_t mask = umask(0);
  umask(mask);
  if (!replaced) return fchmod(descriptor, 0666 & ~mask) == 0;
  mode_t mode = replaced->st_mode & 0666 & ~(mask & 0022);
  if (fchown(descriptor, static_cast<uid_t>(-1), replaced->st_gid) != 0) {
    // The group differs, so the group and others each get only what both had.
    const mode_t common = mode & (mode >> 3) & 0007;
    mode = (mode & 0700) | common << 3 | common;
  }
  if (!copy_acl(descriptor, replaced_path) || fchmod(descriptor, mode) != 0) return false;
  // Only a privileged process can change the owner.
  return fchown(descriptor, replaced->st_uid, static_cast<gid_t>(-1)) == 0 || errno == EPERM || errno == EINVAL;
}

}  // namespace derkit::cli
