#include "examples/revoked_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

#include "ca/revocation_file.h"

namespace example {

namespace ca = derkit::ca;
namespace der = derkit::der;
namespace pkix = derkit::pkix;

constexpr std::string_view header = "serial,revoked_at,reason";

/// The file, open and locked against the other processes.
class RevokedFile::Locked {
 public:
  Locked(const std::string& path, int flags)
      : path_(&path), descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    check(descriptor_ >= 0);
    if (::flock(descriptor_, flags == O_RDONLY ? LOCK_SH : LOCK_EX) == 0 && ::fstat(descriptor_, &facts_) == 0) return;
    ::close(descriptor_);
    check(false);
  }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;
  ~Locked() { ::close(descriptor_); }

  off_t size() const { return facts_.st_size; }

  std::string stamp() const {
    return std::to_string(facts_.st_ino) + ' ' + std::to_string(size()) + ' ' + std::to_string(facts_.st_ctim.tv_sec) +
           ' ' + std::to_string(facts_.st_ctim.tv_nsec);
  }

  std::size_t read_at(off_t offset, std::span<std::uint8_t> buffer) const {
    const auto count = ::pread(descriptor_, buffer.data(), buffer.size(), offset);
    check(count >= 0);
    return static_cast<std::size_t>(count);
  }

  std::string text_at(off_t offset, std::size_t size) const {
    der::Buffer bytes(size);
    bytes.resize(read_at(offset, bytes));
    return std::string(der::as_text(bytes));
  }

  /// Rows can be added only to a file with these columns.
  void demand_header() const {
    std::string start = text_at(0, header.size() + 4);
    if (start.starts_with("\xEF\xBB\xBF")) start.erase(0, 3);
    if (start.substr(0, start.find_first_of("\r\n")) != header)
      throw std::runtime_error(*path_ + " must begin with the line " + std::string(header));
  }

  /// All of it or none.
  void append(std::string_view text) const {
    errno = ENOSPC;
    if (::write(descriptor_, text.data(), text.size()) == std::ssize(text) && ::fsync(descriptor_) == 0) return;
    const int cause = errno;
    check(::ftruncate(descriptor_, size()) == 0);
    throw std::system_error(cause, std::generic_category(), *path_);
  }

 private:
  void check(bool has_worked) const {
    if (!has_worked) throw std::system_error(errno, std::generic_category(), *path_);
  }

  const std::string* path_;
  int descriptor_;
  struct stat facts_{};
};

bool RevokedFile::create() const try {
  const Locked file(path_, O_RDWR | O_APPEND | O_CREAT);
  file.size() == 0 ? file.append(std::string(header) + '\n') : file.demand_header();
  return true;
} catch (const std::system_error&) {
  return false;
}

void RevokedFile::read(const Locked& file) {
  if (file.stamp() == stamp_) return;
  Rows rows;
  off_t offset = 0;
  const auto summary = ca::read_revocations(
      [&](std::span<std::uint8_t> buffer) {
        const std::size_t count = file.read_at(offset, buffer);
        return offset += static_cast<off_t>(count), count;
      },
      [&](const ca::CertificateRow& row) {
        // Of several rows for one certificate, the first permanent revocation counts.
        ca::CertificateStatus& status = rows[der::to_buffer(row.serial_number.bytes())];
        if (!status.revocation()) {
          status = row.revocation ? ca::CertificateStatus::revoked(*row.revocation) : ca::CertificateStatus::good();
        } else if (const auto merged =
                       row.revocation ? ca::merge_revocations(*status.revocation(), *row.revocation) : std::nullopt) {
          status = ca::CertificateStatus::revoked(*merged);
        }
        return pkix::Objection();
      });
  if (!summary) throw std::runtime_error(path_ + ": " + summary.error().message());
  // It is being rewritten, or was lost and then made anew by a server that has started since.
  if (rows.empty() && !rows_.empty())
    throw std::runtime_error(path_ + " has lost all its rows; if that is meant, start this server again");
  rows_ = std::move(rows);
  stamp_ = file.stamp();
  ++version_;
}

const RevokedFile::Rows& RevokedFile::rows() {
  read(Locked(path_, O_RDONLY));
  return rows_;
}

ca::CertificateStatus RevokedFile::status_of(const der::Integer& serial_number) {
  const auto found = rows().find(der::to_buffer(serial_number.bytes()));
  return found != rows_.end() ? found->second : ca::CertificateStatus::unknown();
}

void RevokedFile::revoke(const der::Integer& serial_number, pkix::Reason reason) {
  const Locked file(path_, O_RDWR | O_APPEND);
  read(file);
  file.demand_header();
  const auto known = rows_.find(der::to_buffer(serial_number.bytes()));
  const auto existing = known != rows_.end() ? known->second.revocation() : std::nullopt;
  if (existing && (existing->reason != pkix::Reason::certificate_hold || reason == existing->reason)) return;
  if (serial_number.is_negative() || serial_number.unsigned_bytes().size() > 20)
    throw std::invalid_argument("such a serial number cannot be listed");
  const bool lacks_line_end = file.text_at(file.size() - 1, 1) != "\n";
  file.append((lacks_line_end ? "\n" : "") + ca::format_serial_number(serial_number) + ',' +
              der::to_string(der::DateTime::from(ca::now())) + ',' +
              std::string(pkix::reason_names.at(static_cast<std::size_t>(reason))) + '\n');
}

}  // namespace example
