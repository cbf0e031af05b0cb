#pragma once

#include "cms/detail/scep_request.h"
#include "cms/scep.h"
#include "cms/sign.h"
#include "crypto/detail/key_transport.h"

// SCEP's answer, RFC 8894 section 3.3.2.
namespace derkit::cms::detail {

/// What an answer repeats of a message. It is a view of that.
struct ScepHeader {
  der::Any transaction_id;
  der::Any nonce;
};

inline pkix::Result<ScepHeader> read_scep_header(const Message& message) {
  if (auto objection = check_scep_form(message)) return *objection;
  const SignerInfo signer = message.data.signers.front();
  const auto id = find_signed_attribute(signer, scep_transaction_id);
  const auto nonce = find_signed_attribute(signer, scep_sender_nonce);
  // The CA signs them for anyone, so they are kept short.
  if (message.data.encapsulated.type != pkix::oid::data || !id || !der::is_string(id->tag()) ||
      id->content().size() - 1 >= 256 || !nonce || nonce->tag() != der::tags::octet_string ||
      nonce->content().size() - 1 >= 64)
    return Error(Cause::unreadable,
                 "the SCEP message lacks a short transactionID or senderNonce (RFC 8894 section 3.2.1)");
  return ScepHeader{*id, *nonce};
}

/// How an answer is encrypted: as strongly as any message that asks for it, and never by single DES. OAEP has
/// the hashes of the first that uses it, as those are what the client is known to have.
struct Sealing {
  const crypto::detail::CipherInfo* cipher = &crypto::detail::ciphers.back();
  crypto::RsaPadding padding{.oaep = false};

  void keep_up_with(const LooseEnvelope& envelope) {
    // The table goes from the strongest to the weakest.
    const auto* const used = pkix::detail::find_row(crypto::detail::ciphers, &crypto::detail::CipherInfo::id,
                                                    envelope.content.algorithm.algorithm);
    if (used != nullptr) cipher = std::min(cipher, used);
    for (const pkix::RecipientInfo& info : envelope.recipient_infos) {
      const auto* const transport = info.get_if<pkix::KeyTransport>();
      if (padding.oaep || transport == nullptr) continue;
      pkix::detail::Review review;
      const auto asked = crypto::detail::read_rsa_padding(transport->key_encryption_algorithm, review);
      if (asked) padding = {asked->oaep, asked->hash, asked->mask_hash};
    }
  }
};

// EnvelopedData and SignedData as clients need them, where the public schemas would write something else.

/// Clients compare the issuer's bytes, so a name that is not DER must stay as it is.
struct CopiedId {
  der::Any issuer{};
  der::Integer serial_number{};
};

struct CopiedRecipient {
  der::Integer version{};
  CopiedId rid{};
  pkix::AlgorithmIdentifier key_encryption_algorithm{};
  der::OctetString encrypted_key{};
};

struct SealedAnswer {
  der::Integer version{};
  der::SetOf<der::Any> recipient_infos{};
  pkix::EncryptedContentInfo content{};
};

struct OrderedBundle {
  der::Integer version = 1;
  der::SetOf<der::Any> digest_algorithms{};
  EncapsulatedContent encapsulated{pkix::oid::data};
  der::Implicit<0, der::SequenceOf<der::Any>> certificates{};
  der::SetOf<der::Any> signers{};
};

struct CrlBundle {
  der::Integer version = 1;
  der::SetOf<der::Any> digest_algorithms{};
  EncapsulatedContent encapsulated{pkix::oid::data};
  der::Implicit<1, der::SetOf<der::Any>> crls{};
  der::SetOf<der::Any> signers{};
};

template <class Content>
struct ContentInfo {
  der::Oid content_type{};
  der::Explicit<0, Content> content{};
};

/// The answer to GetCACert. sscep and its users take the first certificate for the one to encrypt to, so they are not
/// sorted as in DER, which SignedData does not need (RFC 5652 section 1).
inline pkix::Result<der::Buffer> bundle_in_order(const std::vector<der::Any>& chain) {
  return pkix::detail::write_der(
      ContentInfo<OrderedBundle>{signed_data, OrderedBundle{.certificates = der::SequenceOf<der::Any>(chain)}});
}

/// A content key that is already encrypted to a client, and so shows that the client can be answered.
struct Addressed {
  const crypto::detail::CipherInfo* cipher;
  pkix::Secret key;
  der::Buffer recipient_info;
};

inline pkix::Result<der::Owned<pkix::AlgorithmIdentifier>> algorithm_of(const crypto::RsaPadding& padding) {
  using pkix::detail::hash_with_null;
  if (!padding.oaep) return pkix::make_algorithm(pkix::oid::rsa_encryption, der::Null());
  const pkix::detail::MaskGenAlgorithm mask{pkix::oid::mgf1, hash_with_null(padding.mask_hash)};
  return pkix::make_algorithm(pkix::oid::rsaes_oaep, pkix::detail::OaepParameters{hash_with_null(padding.hash), mask});
}

/// The client's key has just verified its signature.
inline pkix::Result<Addressed> address(const crypto::detail::BackendRef& backend, const pkix::Certificate& client,
                                       const Sealing& sealing, pkix::detail::Review& review) {
  const auto key = pkix::detail::admit_public_key(client.tbs.public_key, review);
  if (!key) return key.error();
  if (key->type != pkix::KeyType::rsa || key->pss_only)
    return Error(Cause::unknown_algorithm, "SCEP's answer needs an RSA key, and the signer's is " + to_string(*key));
  const std::size_t size = sealing.cipher->key_size;
  if (sealing.padding.oaep && size + 2 * pkix::info(sealing.padding.hash).size + 2 > key->value.size())
    return Error(Cause::unknown_algorithm, "the signer's key is too short for OAEP with the request's hash");
  const auto algorithm = algorithm_of(sealing.padding);
  if (!algorithm) return algorithm.error();
  const pkix::Secret content_key = backend.random(size);
  const der::Buffer encrypted = backend.rsa_encrypt(*key, sealing.padding, content_key);
  const CopiedId id{der::Any(client.tbs.issuer.received()), client.tbs.serial_number};
  return pkix::detail::write_der(CopiedRecipient{0, id, **algorithm, der::OctetString(encrypted)})
      .transform([&](const der::Buffer& info) { return Addressed{sealing.cipher, content_key, info}; });
}

inline pkix::Result<der::Buffer> bundle_crl(der::Bytes crl) {
  const der::Any one(crl);
  return pkix::detail::write_der(ContentInfo<CrlBundle>{signed_data, CrlBundle{.crls = der::SetOf<der::Any>(&one, 1)}});
}

inline pkix::Result<der::Buffer> seal(const crypto::detail::BackendRef& backend, const Addressed& to,
                                      der::Bytes bundle) {
  const auto encrypted = crypto::detail::encrypt_content(backend, bundle, to.key, *to.cipher);
  if (!encrypted) return encrypted.error();
  const der::Any recipient(to.recipient_info);
  const SealedAnswer envelope{.recipient_infos = {&recipient, 1},
                              .content = {pkix::oid::data, *encrypted->algorithm, der::OctetString(encrypted->bytes)}};
  return pkix::detail::write_der(ContentInfo<SealedAnswer>{pkix::oid::enveloped_data, envelope});
}

/// The values of pkiStatus and failInfo are digits.
struct CertRep {
  char status = '0';
  char fail_info = 0;
  /// Empty, but not absent, unless it is a success: some clients need that.
  der::Bytes envelope{};
};

/// It has no failInfoText, which would be in the clear, and could tell what the request holds.
inline pkix::Result<der::Buffer> write_cert_rep(const crypto::detail::BackendRef& backend,
                                                const crypto::AnySigner& signer, der::Bytes own_certificate,
                                                const ScepHeader& asked, const CertRep& answer) {
  const auto digit = [](char value) {
    return std::array<std::uint8_t, 3>{der::tags::printable_string.first_octet(), 1, static_cast<std::uint8_t>(value)};
  };
  const std::array digits{digit('3'), digit(answer.status), digit(answer.fail_info)};
  const pkix::Secret random = backend.random(16);
  const auto nonce = pkix::detail::write_der(der::OctetString(random));
  if (!nonce) return nonce.error();
  const std::array<std::pair<der::Oid, der::Any>, 6> values{{{scep_message_type, der::Any(digits[0])},
                                                             {scep_status, der::Any(digits[1])},
                                                             {scep_transaction_id, asked.transaction_id},
                                                             {scep_recipient_nonce, asked.nonce},
                                                             {scep_sender_nonce, der::Any(*nonce)},
                                                             {scep_fail_info, der::Any(digits[2])}}};
  std::vector<Attribute> attributes;
  for (const auto& [type, value] : std::span(values).first(answer.fail_info != 0 ? 6 : 5))
    attributes.push_back({type, {&value, 1}});
  return sign(backend, signer, answer.envelope, {&own_certificate, 1}, {.attributes = attributes});
}

}  // namespace derkit::cms::detail
