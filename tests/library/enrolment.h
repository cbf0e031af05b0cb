#pragma once

#include "cms/scep.h"
#include "cms/sign.h"
#include "intake/cmp_server.h"
#include "tests/library/support.h"

// A small CA, and the messages of its clients.
namespace derkit::test {

inline const Data password = text("correct horse");
inline const crypto::Trust by_password{.secret = password};
inline const crypto::Trust by_any_signer{
    .check_signer = [](const crypto::SignerQuery& /*query*/) { return pkix::Objection(); }};

inline Data certify(const pkix::Name& subject, const pkix::SubjectPublicKeyInfo& key, const Key& signer,
                    const pkix::Name& issuer, const pkix::ExtensionList& extensions = {}, std::int64_t serial = 7) {
  // libcrypto's clock is coarser, and can still be in the second before.
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()) - std::chrono::minutes(1);
  pkix::TbsCertificate fields{.version = 2,
                              .serial_number = serial,
                              .signature = signer.signature_algorithm(),
                              .issuer = issuer,
                              .validity = {pkix::Time::from(now), pkix::Time::from(now + std::chrono::days(1))},
                              .subject = subject,
                              .public_key = key};
  if (!extensions.empty()) fields.extensions = extensions;
  return must(pkix::sign(fields, signer));
}

inline cmp::Header cmp_header(int version = 2) {
  return {.pvno = version,
          .sender = general_name("CN=client"),
          .recipient = general_name("CN=CA"),
          .sender_kid = octets(text("client")),
          .transaction_id = octets(Data(16, 1)),
          .sender_nonce = octets(Data(16, 2))};
}

template <class Body>
Data under_mac(const cmp::Header& header, const Body& body, const Data& secret = password,
               crypto::Mac mac = crypto::Mac::hmac) {
  return must(cmp::protect_with_mac(EitherBackend(), header, body, secret, {.mac = mac, .iterations = 100}));
}

/// With other values in the fields that no protection covers.
inline Data with_trailer(const Data& message, std::span<const der::Bytes> certificates, bool keeps_protection = true) {
  cmp::Message changed = must(cmp::parse(message));
  const std::vector<der::Any> extra(certificates.begin(), certificates.end());
  changed.extra_certs.reset();
  if (!extra.empty()) changed.extra_certs = der::SequenceOf<der::Any>(extra);
  if (!keeps_protection) changed.protection.reset();
  return must(der::encode(changed));
}

inline Data without_protection(const Data& message) { return with_trailer(message, {}, false); }

inline bool confirms_implicitly(const cmp::Message& answer) {
  return std::ranges::count(answer.header.general_info.value_or(der::SequenceOf<cmp::Info>()), cmp::implicit_confirm,
                            &cmp::Info::info_type) != 0;
}

inline pkix::Extension for_purposes(std::initializer_list<der::Oid> purposes) {
  return {oid::extended_key_usage, false, octets(must(der::encode(pkix::ExtendedKeyUsage(list(purposes)))))};
}

inline constexpr der::Oid cmc_ra = der::oid<"1.3.6.1.5.5.7.3.28">;

/// SignedData under a self-signed certificate.
inline Data signed_by(const Key& signer, der::Bytes content, const cms::SignOptions& options = {}) {
  const Data own = certify(name("CN=signer"), signer.public_key(), signer, name("CN=signer"));
  return must(cms::sign(signer.backend(), signer, content, std::array{der::Bytes(own)}, options));
}

inline cms::SignOptions as_scep(std::string_view type) {
  return {.attributes = list({cms::Attribute{cms::scep_message_type, list({any(der::PrintableString(type))})}})};
}

inline cmp::Ir ir_of(const pkix::Result<der::Buffer>& messages) {
  return crmf::CertReqMessages(must(crmf::parse(kept(must(messages)))));
}

}  // namespace derkit::test
