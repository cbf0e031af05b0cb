#pragma once

#include "crypto/detail/content_cipher.h"
#include "crypto/detail/pbkdf2.h"
#include "crypto/password_mac.h"

namespace derkit::crypto::detail {

// GMACParameters ::= SEQUENCE, RFC 9044 section 3
struct GmacParameters {
  der::Sized<der::OctetString, 1, 128> nonce{};
  pkix::LenientDefault<der::Ranged<der::Integer, 12, 16>, 12> length{};
};

struct MacRow {
  der::Oid id;
  Mac mac;
  std::size_t key_size;
};

/// No OID was ever assigned to Triple-DES-MAC, so the cipher's own stands for it.
inline constexpr auto block_cipher_macs = std::to_array<MacRow>({
    {pkix::oid::aes128_gmac, Mac::aes128_gmac, 16},
    {pkix::oid::aes192_gmac, Mac::aes192_gmac, 24},
    {pkix::oid::aes256_gmac, Mac::aes256_gmac, 32},
    {pkix::oid::des_mac, Mac::des, 8},
    {pkix::oid::des_ede3_cbc, Mac::triple_des, 24},
});

DERKIT_COLD inline Objection read_des_mac(const pkix::AlgorithmIdentifier& id, PasswordMac& settings, Review& review) {
  if (!review.policy->allow_des_mac) return Error(Cause::policy, "the policy does not allow DES-MAC or Triple-DES-MAC");
  settings.tag_size = 4;  // Half a block, as in PKCS#11, unless the parameter gives the length in bits.
  if (id.has_null_or_no_parameters()) return std::nullopt;
  const auto bits = review.decode<der::Ranged<der::Integer, 32, 64>>(id.encoded_parameters(), "the MAC's length");
  if (!bits) return bits.error();
  settings.tag_size = (count_of(*bits) + 7) / 8;
  return std::nullopt;
}

DERKIT_COLD inline Objection read_mac(const pkix::AlgorithmIdentifier& id, PasswordMac& settings, Review& review) {
  if (const auto hash = pkix::find_hmac(id)) {
    settings.mac_hash = *hash;
    settings.tag_size = pkix::info(*hash).size;
    return std::nullopt;
  }
  const MacRow* const row = pkix::detail::find_row(block_cipher_macs, &MacRow::id, id.algorithm);
  if (row == nullptr || settings.mac == Mac::pbmac1)
    return pkix::detail::unknown_algorithm("MAC", id.algorithm, review);
  settings.mac = row->mac;
  settings.key_size = row->key_size;
  if (row->mac == Mac::des || row->mac == Mac::triple_des) return read_des_mac(id, settings, review);
  const auto gmac = review.decode<GmacParameters>(id.encoded_parameters(), "GMACParameters");
  if (!gmac) return gmac.error();
  settings.nonce = gmac->nonce.bytes();
  settings.tag_size = count_of(gmac->length);
  return std::nullopt;
}

DERKIT_COLD inline Result<PasswordMac> read_pbm(Bytes encoded, Review& review) {
  const auto pbm = review.decode<PbmParameter>(encoded, "PBMParameter");
  if (!pbm) return pbm.error();
  const auto owf = pkix::find_hash(pbm->owf);
  if (!owf || pkix::info(*owf).hmac_id == der::Oid())
    return pkix::detail::unknown_algorithm("one-way function", pbm->owf.algorithm, review);
  PasswordMac settings{.key_hash = *owf,
                       .salt = pbm->salt.bytes(),
                       .iterations = count_of(pbm->iteration_count),
                       .key_size = pkix::info(*owf).size};
  if (auto objection = read_mac(pbm->mac, settings, review)) return *objection;
  return settings;
}

DERKIT_COLD inline Result<PasswordMac> read_pbmac1(Bytes encoded, Review& review) {
  const auto scheme = review.decode<PasswordScheme>(encoded, "PBMAC1-params");
  if (!scheme) return scheme.error();
  pkix::AlgorithmIdentifier kdf = scheme->key_derivation;
  if (kdf.algorithm == pkix::oid::pbes2) {
    if (auto objection = review.tolerate(pkix::Deviation::pbkdf2_as_pbes2)) return *objection;
    kdf.algorithm = pkix::oid::pbkdf2;
  }
  const auto derivation = read_pbkdf2(kdf, review);
  if (!derivation) return derivation.error();
  PasswordMac settings{
      .mac = Mac::pbmac1, .key_hash = derivation->hash, .salt = derivation->salt, .iterations = derivation->iterations};
  if (auto objection = read_mac(scheme->scheme, settings, review)) return *objection;
  // The sender picks the length, and a key of one byte can be guessed without the password.
  const std::uint64_t key_size = derivation->key_size.value_or(settings.tag_size);
  if (key_size < 16 || key_size > 512) return Error(Cause::policy, "the PBMAC1 key is not of 16 to 512 bytes");
  settings.key_size = key_size;
  return settings;
}

DERKIT_COLD DERKIT_CORE Result<PasswordMac> read_password_mac(const pkix::AlgorithmIdentifier& id, Review& review) {
  const bool is_pbm = id.algorithm == pkix::oid::password_based_mac;
  if (!is_pbm && id.algorithm != pkix::oid::pbmac1) return pkix::detail::unknown_algorithm("MAC", id.algorithm, review);
  Result<PasswordMac> settings =
      is_pbm ? read_pbm(id.encoded_parameters(), review) : read_pbmac1(id.encoded_parameters(), review);
  if (!settings) return settings;
  const std::uint64_t least = std::max<std::uint64_t>(review.policy->min_mac_iterations, 1);
  const std::uint64_t most = std::min<std::uint64_t>(review.policy->max_mac_iterations, INT32_MAX);
  if (settings->iterations < least || settings->iterations > most) {
    return Error(Cause::policy, pkix::detail::concat({"the MAC's iteration count is not within ", least, " to ", most,
                                                      ", which the CA's policy allows"}));
  }
  return settings;
}

/// The whole digest for HMAC. For a cipher it is cut, or extended as in RFC 4210 section 5.1.3.1.
DERKIT_COLD inline Secret derive_pbm_key(const BackendRef& backend, const PasswordMac& settings, Bytes password) {
  const Secret base = backend.digest(settings.key_hash, {password, settings.salt}, settings.iterations);
  Secret key = base;
  if (key.size() < settings.key_size) {
    const Secret more = backend.digest(settings.key_hash, {der::as_bytes("1"), base}, 1);
    key.insert(key.end(), more.begin(), more.end());
  }
  key.resize(settings.key_size);
  return key;
}

/// FIPS 113: the last block of CBC over the zero-padded data.
DERKIT_COLD inline Secret des_mac(const BackendRef& backend, Bytes key, Bytes data) {
  Buffer padded = der::to_buffer(data);
  padded.resize((data.size() + 7) / 8 * 8);
  const Secret blocks = backend.cbc(Cipher::triple_des, Direction::encrypt, as_triple_des_key(key), Buffer(8), padded);
  return pkix::to_secret(Bytes(blocks).last(8));
}

DERKIT_COLD DERKIT_CORE Result<Secret> compute_password_mac(const BackendRef& backend, const PasswordMac& settings,
                                                            Bytes password, Bytes data, Review& review) {
  const bool is_pbmac1 = settings.mac == Mac::pbmac1;
  const std::size_t blocks = is_pbmac1 ? (settings.key_size - 1) / pkix::info(settings.key_hash).size + 1 : 1;
  // The sender picks the key's length too, which must not be a way round the ceiling.
  if (settings.iterations * blocks / 10 > review.policy->max_mac_iterations)
    return Error(Cause::limit, "a PBMAC1 key of this length takes more than ten times the policy's MAC iterations");
  const std::uint64_t per_unit = (is_pbmac1 ? 40 : 120) / (pkix::info(settings.key_hash).size > 32 ? 2 : 1);
  if (auto objection =
          review.budget().draw_mac_iterations(settings.iterations * blocks, per_unit, review.policy->limits))
    return *objection;
  if (auto objection = review.spend(pkix::detail::price::of_hashing(data.size() + settings.salt.size() * blocks)))
    return *objection;
  const Secret key =
      is_pbmac1 ? backend.pbkdf2(settings.key_hash, password, settings.salt, settings.iterations, settings.key_size)
                : derive_pbm_key(backend, settings, password);
  if (is_pbmac1 || settings.mac == Mac::hmac) return backend.hmac(settings.mac_hash, key, data);
  Secret tag = settings.nonce.empty() ? des_mac(backend, key, data) : backend.gmac(key, settings.nonce, data);
  tag.resize(settings.tag_size);
  return tag;
}

DERKIT_CORE Result<Secret> make_password_mac(const BackendRef& backend, const pkix::AlgorithmIdentifier& algorithm,
                                             Bytes password, Bytes data) {
  const pkix::Policy any_count{
      .allow_des_mac = true, .max_mac_iterations = INT32_MAX, .limits = {.mac_iterations = UINT64_MAX}};
  Review review{&any_count};
  return read_password_mac(algorithm, review).and_then([&](const PasswordMac& settings) {
    return compute_password_mac(backend, settings, password, data, review);
  });
}

DERKIT_CORE Result<der::Owned<pkix::AlgorithmIdentifier>> make_mac_algorithm(const BackendRef& backend,
                                                                             const MacOptions& options) {
  const pkix::HashInfo& hash = pkix::info(options.hash);
  if (hash.hmac_id == der::Oid()) return Error(Cause::bad_argument, "a password-based MAC takes SHA-1 or SHA-2");
  const Secret salt = backend.random(16);
  const Secret nonce = backend.random(12);
  if (options.mac == Mac::pbmac1) {
    const pkix::AlgorithmIdentifier hmac{hash.hmac_id, der::Any::null()};
    const Pbkdf2Parameters parameters{der::OctetString(salt), options.iterations, static_cast<int>(hash.size), hmac};
    return pkix::make_algorithm(pkix::oid::pbkdf2, parameters).and_then([&](const auto& derivation) {
      return pkix::make_algorithm(pkix::oid::pbmac1, PasswordScheme{*derivation, hmac});
    });
  }
  auto mac =
      pkix::detail::own(pkix::AlgorithmIdentifier{options.hash == Hash::sha1 ? pkix::oid::hmac_sha1 : hash.hmac_id});
  if (const MacRow* const row = pkix::detail::find_row(block_cipher_macs, &MacRow::mac, options.mac)) {
    const bool is_des = options.mac == Mac::des || options.mac == Mac::triple_des;
    mac = is_des ? pkix::make_algorithm(row->id, der::Integer(64))
                 : pkix::make_algorithm(row->id, GmacParameters{der::OctetString(nonce), 16});
  }
  if (!mac) return mac;
  return pkix::make_algorithm(pkix::oid::password_based_mac,
                              PbmParameter{der::OctetString(salt), {hash.id}, options.iterations, **mac});
}

}  // namespace derkit::crypto::detail
