#pragma once

#include "pkix/public_key.h"

// Between SubjectPublicKeyInfo and a key's raw numbers: RFC 3279, RFC 4055, RFC 5480 and RFC 8410.
namespace derkit::pkix {
namespace detail {

struct IsPositive {
  static constexpr der::Errc error = der::Errc::value_out_of_range;
  static constexpr bool holds(const der::Integer& number) {
    return !number.is_negative() && !number.unsigned_bytes().empty();
  }
};

using Positive = der::Constrained<der::Integer, IsPositive>;
using RsaNumber = der::Tolerant<Positive, der::Errc::non_minimal_integer, Deviation::padded_rsa_integer>;

struct RsaPublicKey {
  RsaNumber modulus{};
  RsaNumber exponent{};
};

struct DssParameters {
  Positive p{};
  Positive q{};
  Positive g{};
};

struct DhValidation {
  der::BitString seed{};
  der::Integer counter{};
};

struct DhParameters {
  Positive p{};
  Positive g{};
  Positive q{};
  der::Optional<der::Integer> j{};
  der::Optional<DhValidation> validation{};
};

DERKIT_COLD inline Error bad_key(std::string_view what) { return {Cause::bad_key, std::string(what)}; }

/// A copy of it is a few moves. GCC would clear a new key with a string instruction, at half the cost of a parse.
DERKIT_NOINLINE inline const PublicKey& blank_key() {
  static constinit PublicKey blank;
  return blank;
}

/// The content of the INTEGER that has this magnitude.
template <class Out = Buffer>
Out integer_content(Bytes magnitude) {
  while (!magnitude.empty() && magnitude[0] == 0) magnitude = magnitude.subspan(1);
  Out content(magnitude.size() + (magnitude.empty() || magnitude[0] >= 0x80 ? 1 : 0), 0);
  std::copy_backward(magnitude.begin(), magnitude.end(), content.end());
  return content;
}

template <class = void>
DERKIT_COLD Objection read_rare_rsa_domain(const AlgorithmIdentifier& id, PublicKey& key, Review& review) {
  key.pss_only = id.algorithm == oid::rsassa_pss;
  if (!id.parameters) return key.pss_only ? Objection() : review.tolerate(Deviation::rsa_key_without_null);
  if (!key.pss_only) return bad_key("the RSA key has parameters other than NULL");
  const auto settings = read_pss(id, review);
  if (!settings) return settings.error();
  key.pss = *settings;
  return std::nullopt;
}

template <class = void>
Result<PublicKey> read_rsa_domain(const AlgorithmIdentifier& id, Review& review) {
  Result<PublicKey> key = blank_key();
  if (id.algorithm == oid::rsa_encryption && id.parameters && id.parameters->is_null()) return key;
  if (auto objection = read_rare_rsa_domain(id, *key, review)) key = *objection;
  return key;
}

template <class = void>
Result<PublicKey> read_curve(const AlgorithmIdentifier& id, const Review& review) {
  const auto name = decode_strictly<der::Oid, Pace::quick>(id.encoded_parameters());
  if (!name) return bad_key("the EC key does not name its curve (RFC 5480 section 2.1.1)");
  const CurveInfo* const curve = find_row(curves, &CurveInfo::id, *name);
  if (curve == nullptr) return unknown_algorithm("curve", *name, review);
  return PublicKey{.type = KeyType::ec, .curve = curve->curve};
}

template <class Parameters>
DERKIT_COLD Result<PublicKey> read_group(KeyType type, const AlgorithmIdentifier& id, Review& review) {
  const auto group = review.decode<Parameters>(id.encoded_parameters(), "the key's group", Cause::bad_key);
  if (!group) return group.error();
  return PublicKey{.type = type,
                   .group = {group->p.unsigned_bytes(), group->q.unsigned_bytes(), group->g.unsigned_bytes()}};
}

/// All that the AlgorithmIdentifier says of a key: everything but `value` and `exponent`.
template <class = void>
Result<PublicKey> read_domain(const AlgorithmIdentifier& id, Review& review) {
  if (id.algorithm == oid::rsa_encryption || id.algorithm == oid::rsassa_pss) return read_rsa_domain(id, review);
  if (id.algorithm == oid::ec_public_key) return read_curve(id, review);
  if (id.algorithm == oid::dsa) return read_group<DssParameters>(KeyType::dsa, id, review);
  if (id.algorithm == oid::dh_public_number) return read_group<DhParameters>(KeyType::dh, id, review);
  if (const ParameterSet* const set = find_row(parameter_sets, &ParameterSet::id, id.algorithm)) {
    if (id.parameters) return bad_key(concat({"the ", set->name, " key has parameters, which must be absent"}));
    return PublicKey{.type = set->type, .set = set};
  }
  if (id.algorithm != oid::ed25519 && id.algorithm != oid::ed448)
    return unknown_algorithm("key algorithm", id.algorithm, review);
  if (id.parameters) return bad_key("the Edwards key has parameters (RFC 8410 section 3)");
  return PublicKey{.type = id.algorithm == oid::ed25519 ? KeyType::ed25519 : KeyType::ed448};
}

inline bool is_point_encoding(const PublicKey& key, Bytes point) {
  if (key.type != KeyType::ec) return point.size() == (key.type == KeyType::ed25519 ? 32 : 57);
  const std::size_t size = info(key.curve).size();
  return (point.size() == 1 + 2 * size && point[0] == 4) ||
         (point.size() == 1 + size && (point[0] == 2 || point[0] == 3));
}

template <class = void>
Objection complete_key(PublicKey& key, const der::BitString& bits, Review& review) {
  if (bits.unused_bits() != 0) return bad_key("the public key is not a whole number of bytes");
  if (key.type == KeyType::rsa) {
    const auto numbers = review.decode<RsaPublicKey, Pace::quick>(bits.bytes(), "the RSA key", Cause::bad_key);
    if (!numbers) return numbers.error();
    key.value = numbers->modulus.unsigned_bytes();
    key.exponent = numbers->exponent.unsigned_bytes();
  } else if (key.type == KeyType::dsa || key.type == KeyType::dh) {
    const auto y = review.decode<Positive>(bits.bytes(), "the public key", Cause::bad_key);
    if (!y) return y.error();
    key.value = y->unsigned_bytes();
  } else if (key.set != nullptr) {
    key.value = bits.bytes();
    if (key.value.size() != key.set->public_size)
      return bad_key(concat(
          {"the ", key.set->name, " key has ", key.value.size(), " bytes, and must have ", key.set->public_size}));
  } else {
    if (!is_point_encoding(key, bits.bytes()))
      return bad_key("the public key is not the encoding of a point of its curve");
    key.value = bits.bytes();
  }
  return std::nullopt;
}

/// Completes a key whose domain is known.
template <class = void>
Result<PublicKey> read_key_value(PublicKey key, const der::BitString& bits, Review& review) {
  if (auto objection = complete_key(key, bits, review)) return *objection;
  return key;
}

template <class = void>
Result<PublicKey> read_public_key(const SubjectPublicKeyInfo& spki, Review& review) {
  Result<PublicKey> key = read_domain(spki.algorithm, review);
  if (auto objection = key ? complete_key(*key, spki.subject_public_key, review) : Objection()) key = *objection;
  return key;
}

/// `algorithm` is the one that the key's domain was read from.
template <class = void>
Result<der::Owned<SubjectPublicKeyInfo>> write_public_key(AlgorithmIdentifier algorithm, const PublicKey& key) {
  const Buffer value = integer_content(key.value);
  const Buffer exponent = integer_content(key.exponent);
  der::Result<Buffer> bits = der::to_buffer(key.value);
  if (key.type == KeyType::rsa)
    bits = der::detail::encode_compactly(
        RsaPublicKey{der::Integer::from_bytes(value), der::Integer::from_bytes(exponent)});
  if (key.type == KeyType::dsa || key.type == KeyType::dh)
    bits = der::detail::encode_compactly(der::Integer::from_bytes(value));
  if (!bits) return bits.error();
  if (algorithm.algorithm == oid::rsa_encryption) algorithm.parameters = der::Any::null();
  const auto pss = key.pss ? write_pss(*key.pss) : own(algorithm);
  if (!pss) return pss.error();
  return own(SubjectPublicKeyInfo{**pss, der::BitString(*bits)});
}

}  // namespace detail

namespace detail::on_demand {

/// The key's raw numbers. This reads the key; verifying a request also checks it.
inline Result<PublicKey> read_public_key(const SubjectPublicKeyInfo& spki);

template <class>
struct ReadPublicKey {
  friend Result<PublicKey> read_public_key(const SubjectPublicKeyInfo& spki) {
    detail::Review review;
    return detail::read_public_key(spki, review);
  }
};
static_assert(der::detail::defined_on_demand<ReadPublicKey>);

}  // namespace detail::on_demand

using detail::on_demand::read_public_key;

/// A copy in strict DER, even of a key that was read with deviations.
template <class = void>
Result<der::Owned<SubjectPublicKeyInfo>> canonical(const SubjectPublicKeyInfo& spki) {
  const auto key = read_public_key(spki);
  if (!key) return key.error().cause() == Cause::unknown_algorithm ? detail::own(spki) : key.error();
  return detail::write_public_key(spki.algorithm, *key);
}

}  // namespace derkit::pkix
