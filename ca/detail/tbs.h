#pragma once

#include "crypto/any_backend.h"
#include "pkix/certificate.h"
#include "pkix/oid_names.h"

namespace derkit::ca::detail {

/// TBSCertificate as it is written. The issuer's name is an Any, so that it stays byte for byte.
struct Tbs {
  der::Explicit<0, der::Integer> version = 2;
  der::Integer serial_number{};
  der::Any signature{};
  der::Any issuer{};
  pkix::Validity validity{};
  der::Any subject{};
  der::Any public_key{};
  der::Explicit<3, pkix::ExtensionList> extensions{};
};

inline pkix::Secret new_serial_number(const crypto::AnyBackend& backend) {
  pkix::Secret serial = backend.random(16);
  serial.at(0) = (serial[0] & 0x3F) | 0x40;  // Positive and without a leading zero, which leaves 126 random bits.
  return serial;
}

/// By the first method of RFC 7093.
inline pkix::Secret key_identifier(const crypto::AnyBackend& backend, const pkix::SubjectPublicKeyInfo& key) {
  pkix::Secret hash = backend.digest(pkix::Hash::sha256, {key.subject_public_key.bytes()}, 1);
  hash.resize(20);
  return hash;
}

/// Says which of the extensions that were asked for are not given as they were. The caller reports on the one `exempt`.
inline void note_extensions(const pkix::ExtensionList& asked, std::span<const pkix::Extension> written,
                            const der::Oid& exempt, std::vector<std::string>& changes) {
  for (const pkix::Extension& each : asked) {
    if (each.id == exempt) continue;
    const auto given = std::ranges::find(written, each.id, &pkix::Extension::id);
    if (given == written.end()) {
      changes.push_back("left out the extension " + pkix::oid_name(each.id));
    } else if (given->value != each.value) {
      changes.push_back("replaced the extension " + pkix::oid_name(each.id));
    }
  }
}

}  // namespace derkit::ca::detail
