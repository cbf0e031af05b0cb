#pragma once

#include <cryptopp/eccrypto.h>
#include <cryptopp/gfpcrypt.h>
#include <cryptopp/oids.h>

#include "crypto/detail/cryptopp/math.h"
#include "crypto/detail/pool.h"

// ECDSA, ECDH and DSA on Crypto++.
namespace derkit::crypto::detail::cryptopp {

using CurveGroup = CryptoPP::DL_GroupParameters_EC<CryptoPP::ECP>;

/// Lets a signer, whose hash is a template argument, work with one chosen at run time.
class Accumulator final : public CryptoPP::PK_MessageAccumulatorBase {
 public:
  Accumulator(Hash hash, Bytes message) : hash_(hash_over(hash, message)) { m_empty = message.empty(); }
  CryptoPP::HashTransformation& AccessHash() override { return *hash_; }

 private:
  HashPointer hash_;
};

/// A signer with its own stateless helpers. Crypto++'s are singletons behind fences, which ThreadSanitizer does not
/// follow.
template <class Scheme, class Element>
class Signer final : public Scheme::Signer {
 protected:
  const CryptoPP::DL_ElgamalLikeSignatureAlgorithm<Element>& GetSignatureAlgorithm() const override {
    return algorithm_;
  }
  const CryptoPP::PK_SignatureMessageEncodingMethod& GetMessageEncodingInterface() const override { return encoding_; }

 private:
  CryptoPP::DL_Algorithm_GDSA<Element> algorithm_;
  CryptoPP::DL_SignatureMessageEncodingMethod_DSA encoding_;
};

/// A public value that borrows its group, where Crypto++'s own key would copy the group and its tables.
template <class Group>
class BorrowingKey final : public CryptoPP::DL_PublicKey<typename Group::Element> {
 public:
  using Element = typename Group::Element;

  BorrowingKey(Group& group, const Element& value) : group_(&group), value_(value) {}

  /// On a curve, two multiplications, one from the base's table and one with projective doubling, beat Crypto++'s joint
  /// one, which inverts at every step.
  Element CascadeExponentiateBaseAndPublicElement(const Math::Number& of_base,
                                                  const Math::Number& of_value) const override {
    return group_->MultiplyElements(group_->ExponentiateBase(of_base), group_->ExponentiateElement(value_, of_value));
  }

  const Element& GetPublicElement() const override { return value_; }
  const CryptoPP::DL_GroupParameters<Element>& GetAbstractGroupParameters() const override { return *group_; }
  CryptoPP::DL_GroupParameters<Element>& AccessAbstractGroupParameters() override { return *group_; }
  const CryptoPP::DL_FixedBasePrecomputation<Element>& GetPublicPrecomputation() const override { return no_table_; }
  CryptoPP::DL_FixedBasePrecomputation<Element>& AccessPublicPrecomputation() override { return no_table_; }

 private:
  Group* group_;
  Element value_;
  CryptoPP::DL_FixedBasePrecomputationImpl<Element> no_table_;
};

class Groups {
 public:
  static bool is_on_curve(const pkix::PublicKey& key) { return point_of(borrow()->of(key.curve), key).has_value(); }

  static Math::Number order_of(pkix::Curve curve) { return borrow()->of(curve).GetSubgroupOrder(); }

  static Outcome verify_ecdsa(const pkix::PublicKey& key, Hash hash, Bytes message, const Signature& signature) {
    const auto curves = borrow();
    CurveGroup& group = curves->of(key.curve);
    const auto point = point_of(group, key);
    if (!point) return Outcome::bad_key;
    return verify(group, BorrowingKey(group, *point), hash, message, signature);
  }

  DERKIT_COLD static Outcome verify_dsa(const pkix::PublicKey& key, Hash hash, Bytes message,
                                        const Signature& signature) {
    if (!KeyMath<Math>::is_sound(key)) return Outcome::bad_key;
    CryptoPP::DL_GroupParameters_GFP group;
    group.Initialize(Math::from(key.group.p), Math::from(key.group.q), Math::from(key.group.g));
    return verify(group, BorrowingKey(group, Math::from(key.value)), hash, message, signature);
  }

  static Buffer sign_ecdsa(const pkix::PrivateNumbers& key, Hash hash, Bytes message) {
    Signer<CryptoPP::ECDSA<CryptoPP::ECP, CryptoPP::SHA256>, CryptoPP::ECPPoint> signer;
    signer.AccessKey().Initialize(private_group(key.public_key.curve), Math::from(key.secret));
    return sign(signer, hash, message);
  }

  static Buffer sign_dsa(const pkix::PrivateNumbers& key, Hash hash, Bytes message) {
    const pkix::FiniteFieldGroup& group = key.public_key.group;
    Signer<CryptoPP::GDSA<CryptoPP::SHA256>, Math::Number> signer;
    signer.AccessKey().Initialize(Math::from(group.p), Math::from(group.q), Math::from(group.g),
                                  Math::from(key.secret));
    return sign(signer, hash, message);
  }

  static Secret ecdh(const pkix::PrivateNumbers& own, const pkix::PublicKey& peer) {
    const CurveGroup group = private_group(peer.curve);
    const auto point = point_of(group, peer);
    if (!point) throw std::invalid_argument("the peer's point is not on the curve");
    const CryptoPP::ECPPoint shared = group.ExponentiateElement(*point, Math::from(own.secret));
    return Math::to_bytes(shared.x, pkix::info(peer.curve).size());
  }

  DERKIT_COLD static std::optional<Buffer> ec_public(const pkix::PrivateNumbers& key) {
    const CurveGroup group = private_group(key.public_key.curve);
    const Math::Number scalar = Math::from(key.secret);
    if (scalar.IsZero() || scalar >= group.GetSubgroupOrder()) return std::nullopt;
    Buffer encoded(group.GetCurve().EncodedPointSize(false));
    group.GetCurve().EncodePoint(encoded.data(), group.ExponentiateBase(scalar), false);
    return encoded;
  }

 private:
  /// For one thread at a time: even Crypto++'s const objects write to scratch members.
  class Curves {
   public:
    CurveGroup& of(pkix::Curve curve) {
      std::unique_ptr<CurveGroup>& group = groups_.at(static_cast<std::size_t>(curve));
      if (!group) {
        auto made = std::make_unique<CurveGroup>(model_of(curve));
        made->Precompute(64);
        group = std::move(made);
      }
      return *group;
    }

   private:
    std::array<std::unique_ptr<CurveGroup>, pkix::curves.size()> groups_;
  };

  static Pool<Curves>::Loan borrow() {
    static constinit Pool<Curves> pool;
    return pool.borrow();
  }

  /// A copy for work with a secret, which the scratch members of a pooled group would keep.
  static CurveGroup private_group(pkix::Curve curve) { return borrow()->of(curve); }

  /// All are made at once and never freed, because Crypto++'s own table of curves is gone while the program ends.
  DERKIT_COLD static const CurveGroup& model_of(pkix::Curve curve) {
    static const auto* const models = [] {
      namespace asn1 = CryptoPP::ASN1;
      constexpr std::array names{asn1::secp256r1,       asn1::secp384r1,       asn1::secp521r1,
                                 asn1::secp256k1,       asn1::brainpoolP160r1, asn1::brainpoolP192r1,
                                 asn1::brainpoolP224r1, asn1::brainpoolP256r1, asn1::brainpoolP320r1,
                                 asn1::brainpoolP384r1, asn1::brainpoolP512r1};
      static_assert(names.size() == pkix::curves.size());
      auto all = std::make_unique<std::array<CurveGroup, names.size()>>();
      for (std::size_t i = 0; i < names.size(); ++i) (*all)[i].Initialize(names[i]());
      return all.release();
    }();
    return models->at(static_cast<std::size_t>(curve));
  }

  /// Nothing if the point is not on the curve. Every curve here has cofactor 1, so that is the whole check.
  static std::optional<CryptoPP::ECPPoint> point_of(const CurveGroup& group, const pkix::PublicKey& key) {
    const CryptoPP::ECP& curve = group.GetCurve();
    CryptoPP::ECPPoint point;
    if (!curve.DecodePoint(point, key.value.data(), key.value.size()) || point.identity || !curve.VerifyPoint(point))
      return std::nullopt;
    return point;
  }

  template <class Element>
  static Outcome verify(const CryptoPP::DL_GroupParameters<Element>& group, const CryptoPP::DL_PublicKey<Element>& key,
                        Hash hash, Bytes message, const Signature& signature) {
    const std::size_t bits = group.GetSubgroupOrder().BitCount();
    Buffer digest((bits + 7) / 8);
    CryptoPP::DL_SignatureMessageEncodingMethod_DSA().ComputeMessageRepresentative(
        CryptoPP::NullRNG(), nullptr, 0, *hash_over(hash, message), {nullptr, 0}, message.empty(), digest.data(), bits);
    const bool valid = CryptoPP::DL_Algorithm_GDSA<Element>().Verify(group, key, Math::from(digest),
                                                                     Math::from(signature.r), Math::from(signature.s));
    return valid ? Outcome::valid : Outcome::invalid;
  }

  static Buffer sign(const CryptoPP::PK_Signer& signer, Hash hash, Bytes message) {
    Random random;
    Accumulator accumulator(hash, message);
    Buffer pair(signer.SignatureLength());
    signer.SignAndRestart(random, accumulator, pair.data(), false);
    const Buffer r = pkix::detail::integer_content(Bytes(pair).first(pair.size() / 2));
    const Buffer s = pkix::detail::integer_content(Bytes(pair).last(pair.size() / 2));
    auto encoded =
        der::detail::encode_compactly(SignaturePair{der::Integer::from_bytes(r), der::Integer::from_bytes(s)});
    if (!encoded) throw std::runtime_error("the signature came out as zero");
    return *std::move(encoded);
  }
};

}  // namespace derkit::crypto::detail::cryptopp
