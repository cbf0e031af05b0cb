#pragma once

#include "crypto/detail/pkcs11/token.h"
#include "pkix/detail/enclose.h"
#include "pkix/key_encoding.h"

// The public half of a key in a token, and new keys.
namespace derkit::crypto::detail::pkcs11 {

using OwnedKey = der::Owned<pkix::SubjectPublicKeyInfo>;

/// Nothing for a type that is not signed with here.
inline std::optional<pkix::KeyType> type_of_key(const Session& session) {
  CK_KEY_TYPE type = CKK_VENDOR_DEFINED;
  CK_ATTRIBUTE wanted = attribute(CKA_KEY_TYPE, type);
  session.module->C_GetAttributeValue(session.handle, session.key, &wanted, 1);
  if (type == CKK_RSA) return pkix::KeyType::rsa;
  if (type == CKK_EC) return pkix::KeyType::ec;
  return type == CKK_EC_EDWARDS ? std::optional(pkix::KeyType::ed25519) : std::nullopt;
}

/// What one object says of a public key.
inline std::vector<OwnedKey> keys_in(const Session& session, CK_OBJECT_HANDLE object, pkix::KeyType type) {
  std::vector<OwnedKey> keys;
  const auto add = [&](const pkix::AlgorithmIdentifier& algorithm, Bytes bits) {
    const pkix::SubjectPublicKeyInfo key{algorithm, der::BitString(bits)};
    if (const auto owned = pkix::detail::own(key); owned && pkix::read_public_key(key)) keys.push_back(*owned);
  };
  if (type == pkix::KeyType::rsa) {
    const auto modulus = der::unsigned_integer(session.read(object, CKA_MODULUS));
    const auto exponent = der::unsigned_integer(session.read(object, CKA_PUBLIC_EXPONENT));
    if (modulus && exponent)
      add({pkix::oid::rsa_encryption, der::Any::null()},
          pkix::detail::enclose({modulus->encoded(), exponent->encoded()}));
    return keys;
  }
  const Buffer curve = session.read(object, CKA_EC_PARAMS);
  const Buffer point = session.read(object, CKA_EC_POINT);
  const pkix::AlgorithmIdentifier algorithm = type == pkix::KeyType::ec
                                                  ? pkix::AlgorithmIdentifier{pkix::oid::ec_public_key, der::Any(curve)}
                                                  : pkix::AlgorithmIdentifier{pkix::oid::ed25519};
  // Tokens differ in whether an OCTET STRING is around the point.
  add(algorithm, der::first_element(point).content);
  add(algorithm, point);
  return keys;
}

/// The keys that the token offers as the public half of the session's key. None of them is known to be that.
inline std::vector<OwnedKey> public_keys(const Session& session, pkix::KeyType type) {
  std::vector<OwnedKey> keys = keys_in(session, session.key, type);
  for (const CK_ATTRIBUTE_TYPE link : {CKA_ID, CKA_LABEL}) {
    Buffer value = session.read(session.key, link);
    if (value.empty() || !keys.empty()) continue;
    for (const CK_OBJECT_HANDLE object :
         session.find(CKO_PUBLIC_KEY, {{link, value.data(), value.size()}}).value_or({})) {
      for (const OwnedKey& key : keys_in(session, object, type)) keys.push_back(key);
    }
  }
  return keys;
}

/// A key pair that stays in the token, and whose private half cannot be read or taken out.
inline Objection generate_key(const Session& session, std::vector<CK_ATTRIBUTE> names, std::string_view type,
                              Secret new_id) {
  if (names.empty()) return wrong_uri("needs object= or id= for a new key");
  // A second key with just the label, or just the ID, would make a URI ambiguous that has worked so far.
  for (const CK_ATTRIBUTE& name : names) {
    if (name.ulValueLen == 0) return wrong_uri("has an empty object or id");
    for (const CK_OBJECT_CLASS half : {CKO_PRIVATE_KEY, CKO_PUBLIC_KEY}) {
      const auto found = session.find(half, {name});
      if (!found) return found.error().error;
      if (!found->empty()) return wrong_uri("has the object or id of a key that exists, and none is ever replaced");
    }
  }
  if (std::ranges::count(names, CKA_ID, &CK_ATTRIBUTE::type) == 0)
    names.push_back({CKA_ID, new_id.data(), new_id.size()});
  struct Kind {
    std::string_view name;
    CK_MECHANISM_TYPE mechanism;
    CK_ULONG bits;
    der::Oid curve{};
  };
  constexpr auto kinds = std::to_array<Kind>({{"rsa2048", CKM_RSA_PKCS_KEY_PAIR_GEN, 2048},
                                              {"rsa3072", CKM_RSA_PKCS_KEY_PAIR_GEN, 3072},
                                              {"rsa4096", CKM_RSA_PKCS_KEY_PAIR_GEN, 4096},
                                              {"p256", CKM_EC_KEY_PAIR_GEN, 0, pkix::info(pkix::Curve::p256).id},
                                              {"p384", CKM_EC_KEY_PAIR_GEN, 0, pkix::info(pkix::Curve::p384).id},
                                              {"p521", CKM_EC_KEY_PAIR_GEN, 0, pkix::info(pkix::Curve::p521).id},
                                              {"ed25519", CKM_EC_EDWARDS_KEY_PAIR_GEN, 0, pkix::oid::ed25519}});
  const Kind* const kind = pkix::detail::find_row(kinds, &Kind::name, type);
  if (kind == nullptr)
    return Error(Cause::bad_argument,
                 "a new key in a token is one of rsa2048, rsa3072, rsa4096, p256, p384, p521 and ed25519");
  CK_BBOOL yes = CK_TRUE;
  CK_BBOOL no = CK_FALSE;
  CK_ULONG bits = kind->bits;
  std::array<std::uint8_t, 3> exponent{1, 0, 1};
  Buffer curve = pkix::detail::write_der(kind->curve).value_or({});
  names.push_back(attribute(CKA_TOKEN, yes));
  std::vector<CK_ATTRIBUTE> of_public = names;
  of_public.push_back(attribute(CKA_VERIFY, yes));
  if (bits != 0)
    of_public.insert(of_public.end(), {attribute(CKA_MODULUS_BITS, bits), attribute(CKA_PUBLIC_EXPONENT, exponent)});
  if (bits == 0) of_public.push_back({CKA_EC_PARAMS, curve.data(), curve.size()});
  names.insert(names.end(), {attribute(CKA_SIGN, yes), attribute(CKA_PRIVATE, yes), attribute(CKA_SENSITIVE, yes),
                             attribute(CKA_EXTRACTABLE, no), attribute(CKA_DECRYPT, no), attribute(CKA_UNWRAP, no)});
  CK_MECHANISM mechanism{kind->mechanism, nullptr, 0};
  std::array<CK_OBJECT_HANDLE, 2> made{};
  const CK_RV status = session.module->C_GenerateKeyPair(session.handle, &mechanism, of_public.data(), of_public.size(),
                                                         names.data(), names.size(), made.data(), &made[1]);
  return status == CKR_OK ? Objection() : make_token_error("make the key", status).error;
}

}  // namespace derkit::crypto::detail::pkcs11
