#pragma once

#include "ca/revocation.h"
#include "ca/revocation_file_options.h"
#include "pkix/source.h"

namespace derkit::ca {

/// One certificate in a file of revocations. It lasts for one call.
struct CertificateRow {
  der::Integer serial_number{};
  /// Nothing for a certificate that OpenSSL's index lists as valid or expired.
  std::optional<Revocation> revocation{};
  /// Where its row begins, from 1.
  std::size_t line = 0;
};

struct RevocationFileSummary {
  /// How many certificates the file lists.
  std::size_t rows = 0;
  /// Warnings, such as one for each column that is not read. They are safe to print.
  std::vector<std::string> remarks{};
};

/// Reads CSV with the columns `serial,revoked_at,reason`, or OpenSSL's index.txt, in bounded memory, and gives each row
/// to `take`. docs/revocation.md has the forms. It stops at the first row that cannot be read or that `take` returns an
/// error for, and its own error then begins with that line. No row is ever skipped. Decimal serial numbers may be
/// detected only after the last row, so discard the rows after any error.
[[nodiscard]] pkix::Result<RevocationFileSummary> read_revocations(
    const pkix::Source& source, const std::function<pkix::Objection(const CertificateRow&)>& take,
    const RevocationFileOptions& options = {});

}  // namespace derkit::ca

#if !defined(DERKIT_COMPILED)
#include "ca/revocation_file.impl.h"
#endif
