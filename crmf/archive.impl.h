#pragma once

#include "crmf/archive.h"
#include "crmf/detail/sealed_key.h"
#include "crypto/detail/signature_check.h"

namespace derkit::crmf::detail {

/// PKCS#8 as section 4.2.1 asks, with version 0 and no attributes. What a key file wrongly says of an EC key's public
/// half is left out too, as the recipient would take it for tampering.
inline pkix::Result<pkix::Secret> bare(const crypto::detail::Key& key) {
  const pkix::PrivateKeyInfo info{.algorithm = key.info().algorithm, .private_key = key.info().private_key};
  const auto derived = pkix::read_public_key(key.public_key());
  const auto ec = pkix::detail::decode_strictly<pkix::detail::EcPrivateKey>(info.private_key.bytes());
  if (!derived || !ec || states_only_the_truth(info, *derived)) return pkix::detail::write_der<pkix::Secret>(info);
  return pkix::detail::write_private_key_info(info.algorithm,
                                              pkix::detail::EcPrivateKey{.private_key = ec->private_key});
}

DERKIT_CORE pkix::Result<der::Owned<pkix::EnvelopedData>> envelop_key(const crypto::detail::Key& key,
                                                                      const crypto::Addressee& to,
                                                                      const std::optional<KeyOwner>& owner,
                                                                      const crypto::SealOptions& options) {
  const auto pkcs8 = bare(key);
  if (!pkcs8) return pkcs8.error();
  return pkix::detail::decode_strictly<pkix::PrivateKeyInfo>(*pkcs8)
      .and_then([&](const auto& info) { return pkix::detail::write_der<pkix::Secret>(EncKeyWithId{info, owner}); })
      .and_then([&](const pkix::Secret& content) {
        return crypto::seal(key.backend(), pkix::oid::enc_key_with_id, content, to, options);
      });
}

DERKIT_CORE pkix::Result<der::Owned<EncryptedValue>> encrypt_value(
    const crypto::detail::BackendRef& backend, der::Bytes plain,
    const std::optional<pkix::AlgorithmIdentifier>& intended, const crypto::Addressee& to,
    const crypto::SealOptions& options) {
  return crypto::detail::guarded([&]() -> pkix::Result<der::Owned<EncryptedValue>> {
    pkix::detail::Review review{&pkix::detail::own_material};
    const auto recipient = crypto::detail::check_public_key(backend, to.key, review);
    if (!recipient) return recipient.error();
    const auto content = crypto::detail::encrypt_content(backend, plain);
    if (!content) return content.error();
    const auto transported = crypto::detail::transport_key(backend, *recipient, options.oaep, content->key);
    if (!transported) return transported.error();
    return pkix::detail::own(EncryptedValue{.intended_alg = intended,
                                            .symm_alg = *content->algorithm,
                                            .enc_symm_key = der::BitString(transported->encrypted),
                                            .key_alg = *transported->algorithm,
                                            .enc_value = der::BitString(content->bytes)});
  });
}

DERKIT_CORE pkix::Result<der::Owned<EncryptedValue>> encrypt_key(const crypto::detail::Key& key,
                                                                 const crypto::Addressee& to,
                                                                 const crypto::SealOptions& options) {
  return bare(key).and_then([&](const pkix::Secret& plain) {
    return encrypt_value(key.backend(), plain, key.info().algorithm, to, options);
  });
}

DERKIT_CORE pkix::Result<Recovered> recover_key(const crypto::detail::BackendRef& backend, const CertRequest& request,
                                                const crypto::Recipient& archive, const pkix::Policy& policy) {
  const auto options = find_control<pkix::oid::pki_archive_options>(request);
  const EncryptedKey* const sealed = options ? options->get_if<EncryptedPrivKey>() : nullptr;
  const auto& spki = request.cert_template.public_key;
  if (sealed == nullptr || !spki)
    return pkix::Error(pkix::Cause::bad_argument,
                       "the request does not hold a public key and its encrypted private key");
  if (archive.key == nullptr) return crypto::detail::no_recipient_key();
  return crypto::detail::guarded([&]() -> pkix::Result<Recovered> {
    pkix::detail::Review review{&policy};
    const auto expected = crypto::detail::check_public_key(backend, *spki, review);
    if (!expected) return expected.error();
    const auto opened =
        sealed->visit([&](const auto& form) { return detail::open_key(backend, form, *expected, archive, review); });
    if (!opened) return opened.error();
    const auto pkcs8 = pkix::detail::write_der<pkix::Secret>(opened->content.private_key);
    if (!pkcs8) return pkcs8.error();
    if (!opened->content.identifier) return Recovered{*pkcs8};
    const bool is_all_checked = unchecked_field(opened->content.private_key, spki->algorithm).empty();
    return canonical(*opened->content.identifier).transform([&](const auto& owner) {
      return Recovered{*pkcs8, owner, is_all_checked};
    });
  });
}

DERKIT_CORE pkix::Result<der::Owned<PkiArchiveOptions>> seal_key(const crypto::detail::Key& key,
                                                                 const crypto::Addressee& to,
                                                                 const std::optional<KeyOwner>& owner,
                                                                 const crypto::SealOptions& options) {
  return detail::envelop_key(key, to, owner, options).and_then([](const auto& envelope) {
    return pkix::detail::own(PkiArchiveOptions(EncryptedPrivKey(AsEnvelopedData(*envelope))));
  });
}

DERKIT_CORE pkix::Result<der::Owned<PkiArchiveOptions>> seal_key_as_value(const crypto::detail::Key& key,
                                                                          const crypto::Addressee& to,
                                                                          const crypto::SealOptions& options) {
  return detail::encrypt_key(key, to, options).and_then([](const auto& value) {
    return pkix::detail::own(PkiArchiveOptions(EncryptedPrivKey(AsEncryptedValue(*value))));
  });
}

}  // namespace derkit::crmf::detail
