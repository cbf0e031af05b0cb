#pragma once

#include "ca/crl.h"
#include "ca/ocsp_responder.h"
#include "ca/revocation_file.h"
#include "crypto/crl_set.h"
#include "pkix/ocsp.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scep_client.h"

// OCSP's requests, files of revocations, and CRLs.
namespace derkit::test::fuzzing {

inline constexpr std::chrono::sys_seconds in_2030 = der::DateTime{2030}.time_point();

inline const ca::OcspResponder& responder() {
  static const auto made =
      *ca::OcspResponder::make(EitherBackend(), scep::Ca::key(), scep::Ca::certificate(), {}, in_2030);
  return made;
}

/// The input is a body, and also a path. Only the serial number 1 is on record.
inline bool fuzz_ocsp(const Data& input) {
  const ca::OcspHost host{[](const der::Integer& serial) {
    return serial == 1 ? ca::CertificateStatus::good() : ca::CertificateStatus::unknown();
  }};
  bool is_answered = false;
  for (const intake::HttpRequest& request :
       {intake::HttpRequest{.body = input}, intake::HttpRequest{"GET", der::as_text(input)}}) {
    const Data body = text(responder().serve(request, host, in_2030).body);
    const auto response = pkix::detail::decode_strictly<pkix::ocsp::Response>(body);
    check(response && response->status != pkix::ocsp::Outcome::internal_error && body.size() < 16384);
    if (response->basic() == nullptr) continue;
    is_answered = true;
    for (const pkix::ocsp::SingleResponse& each : response->basic()->data.responses)
      check(each.status.holds<pkix::ocsp::Good>() == (each.cert_id.serial_number == 1));
  }
  return is_answered;
}

inline std::vector<Data> ocsp_seeds() {
  const Data ahead = *responder().sign_ahead(1, ca::CertificateStatus::good(), pkix::Hash::sha1, in_2030);
  const auto response = *pkix::detail::decode_strictly<pkix::ocsp::Response>(ahead);
  const Data list = tlv(0x30, tlv(0x30, *pkix::detail::write_der(response.basic()->data.responses.front().cert_id)));
  const Data request =
      tlv(0x30, tlv(0x30, concat({list, hex("a215 3013 3011 0609 2b0601050507300102 0404 04020102")})));
  std::string path = "/";
  pkix::detail::append_base64(path, request, false);
  return {request, text(path)};
}

/// A row that is read can be listed, unless its serial number is a duplicate.
inline bool fuzz_revocations(const Data& input) {
  ca::CrlEntries entries;
  const auto summary = ca::read_revocations(pkix::source_of(input), [&](const ca::CertificateRow& row) {
    const auto added = row.revocation ? entries.add(row.serial_number, *row.revocation) : pkix::Result<std::size_t>(0U);
    check(!row.serial_number.is_negative() &&
          (added || added.error().message().starts_with("duplicate serial number")));
    return pkix::Objection();
  });
  check(summary || summary.error().message().starts_with("line "));
  return crypto::CrlSet::load(EitherBackend(), input).has_value() || entries.size() != 0;
}

inline std::vector<Data> revocation_seeds() {
  return {text("sep=;\r\nserial;note;revoked_at;reason\r\n0a:1b;\"a\"\"\nb\";2026-01-02 "
               "03:04:05.6+01:00;key_compromise\r\n"),
          text("0x01,20260102T0304Z,1\n"),
          text("V\t400101000000Z\t\t01\tunknown\t/"
               "CN=a\nR\t400101000000Z\t260102030405Z,keyTime,20260101000000Z\t02\tunknown\t/CN=b\n"),
          hex("fffe 3100 2c00 3200 3000 3200 3600 3000 3100 3000 3200"),
          hex("305b 304f 020101 3005 06032b6570 3000 170d 3236303130323033303430355a 170d 3237303130323033303430355a"
              "3014 3012 020105 170d 3236303130323033303430355a a00d 300b 3009 0603551d1c 04023000 3005 06032b6570 "
              "030100")};
}

}  // namespace derkit::test::fuzzing
