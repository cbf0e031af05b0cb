#pragma once

#include "crypto/detail/known_signatures.h"
#include "crypto/detail/pkcs1_encoding.h"
#include "crypto/detail/signature_check.h"
#include "crypto/lanes.h"

namespace derkit::crypto::detail {

using der::detail::from_hex;

/// Keys that can share the lanes.
struct LaneKind {
  pkix::SignatureKind scheme{};
  std::size_t bits = 0;
  /// The smallest group for the lanes. One that they refuse then costs at most half as much again as without them.
  std::size_t least = 0;
  pkix::Curve curve{};
  Bytes order{};

  constexpr std::size_t size() const { return bits / 8; }

  /// A longer message would take long to hash again, if the lanes refuse it.
  static constexpr std::size_t longest_message = 2048;

  /// Whether the signature is of this kind, with all its numbers in range.
  bool takes(const AdmittedSignature& admitted) const {
    const pkix::PublicKey& key = admitted.key;
    const Signature& signature = admitted.signature;
    if (admitted.scheme.kind != scheme || admitted.message.size() > longest_message) return false;
    if (scheme == pkix::SignatureKind::rsa_pkcs1) {
      return key.bits() == bits && der::equal(key.exponent, from_hex<"010001">) &&
             fits_modulus(signature.encoded, key.value);
    }
    const auto is_in_range = [&](Bytes number) { return !number.empty() && pkix::detail::is_less(number, order); };
    const bool is_uncompressed = key.value.size() == 1 + 2 * size() && key.value[0] == 0x04;
    return key.curve == curve && is_uncompressed && is_in_range(signature.r) && is_in_range(signature.s);
  }
};

/// In the order of `known::signatures`. The curves' orders are from NIST SP 800-186 section 3.2.1.
inline constexpr std::array<LaneKind, 5> lane_kinds{{
    {pkix::SignatureKind::rsa_pkcs1, 2048, 4},
    {pkix::SignatureKind::rsa_pkcs1, 3072, 4},
    {pkix::SignatureKind::rsa_pkcs1, 4096, 4},
    {pkix::SignatureKind::ecdsa, 256, 6, pkix::Curve::p256,
     from_hex<"ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551">},
    {pkix::SignatureKind::ecdsa, 384, 3, pkix::Curve::p384,
     from_hex<"ffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf581a0db248b0a77aecec196accc52973">},
}};

/// Up to eight signatures of one kind, in the form that lanes take. The keys and signatures must outlive it.
class LaneGroup {
 public:
  explicit LaneGroup(const LaneKind& kind) : kind_(&kind) {}

  std::size_t size() const { return size_; }

  /// The kind must take the signature, and the key must be sound. One ECDSA digest in 2^32 would have to be reduced; it
  /// is not added, and so is left to the backend.
  void add(Bytes key, const Signature& signature, Hash hash, Bytes digest) {
    is_rsa() ? fill_rsa(key, signature.encoded, hash, digest) : fill_ecdsa(key, signature, digest);
    if (is_rsa() || der::less(ecdsa_.at(size_).digest, kind_->order)) ++size_;
  }

  /// Which of them are valid. The group is empty afterwards.
  Lanes::Mask run(const Lanes& lanes) {
    const std::size_t count = std::exchange(size_, 0);
    std::fill(rsa_.begin() + static_cast<std::ptrdiff_t>(count), rsa_.end(), RsaLane());
    std::fill(ecdsa_.begin() + static_cast<std::ptrdiff_t>(count), ecdsa_.end(), EcdsaLane());
    const Lanes::Mask succeeded = is_rsa() ? lanes.raise(kind_->bits, rsa_) : lanes.verify(kind_->curve, ecdsa_);
    Lanes::Mask valid;
    for (std::size_t i = 0; i < count; ++i)
      valid[i] = succeeded[i] && (!is_rsa() || der::equal(rsa_[i].power, encodings_[i]));
    return valid;
  }

 private:
  bool is_rsa() const { return kind_->scheme == pkix::SignatureKind::rsa_pkcs1; }

  /// Zeroed, so that nothing of the lane's last signature is left.
  std::span<std::uint8_t> room() {
    rooms_.at(size_).fill(0);
    return rooms_.at(size_);
  }

  void fill_rsa(Bytes modulus, Bytes signature, Hash hash, Bytes digest) {
    encodings_.at(size_) = pkcs1_encoding(hash, digest, kind_->size());
    rsa_.at(size_) = {modulus, signature, room().first(kind_->size())};
  }

  void fill_ecdsa(Bytes point, const Signature& signature, Bytes digest) {
    const std::size_t size = kind_->size();
    const auto widened = [size, room = room()](std::size_t place, Bytes number) {
      const std::span<std::uint8_t> field = room.subspan(place * size, size);
      std::copy(number.begin(), number.end(), field.last(number.size()).begin());
      return Bytes(field);
    };
    ecdsa_.at(size_) = {point.subspan(1, size), point.last(size), widened(0, signature.r), widened(1, signature.s),
                        widened(2, digest.first(std::min(size, digest.size())))};
  }

  const LaneKind* kind_;
  std::size_t size_ = 0;
  std::array<RsaLane, lane_count> rsa_{};
  std::array<EcdsaLane, lane_count> ecdsa_{};
  std::array<Buffer, lane_count> encodings_{};
  std::array<std::array<std::uint8_t, 512>, lane_count> rooms_{};
};

/// Finds, eight at a time, the signatures that are valid. It refuses none: the others must be decided one by one.
class LaneCheck {
 public:
  static std::vector<bool> find_valid(const BackendRef& backend, const Lanes& lanes,
                                      std::span<const AdmittedSignature* const> signatures) {
    LaneCheck check(backend, lanes, signatures);
    for (std::size_t kind = 0; kind < lane_kinds.size(); ++kind) {
      // If anything throws, the rest of the kind is decided one by one, and a fault gets its usual words there.
      static_cast<void>(guarded([&] { return check.run_kind(kind), Objection(); }));
    }
    return std::move(check.is_valid_);
  }

 private:
  LaneCheck(const BackendRef& backend, const Lanes& lanes, std::span<const AdmittedSignature* const> signatures)
      : backend_(&backend), lanes_(&lanes), signatures_(signatures), is_valid_(signatures.size()) {}

  void run_kind(std::size_t number) {
    const LaneKind& kind = lane_kinds.at(number);
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < signatures_.size(); ++i) {
      if (kind.takes(*signatures_[i])) places.push_back(i);
    }
    if (places.size() < kind.least || !is_trusted(number)) return;

    LaneGroup group(kind);
    std::array<std::size_t, lane_count> members{};
    for (std::size_t next = 0; group.size() + (places.size() - next) >= kind.least && next < places.size();) {
      members.at(group.size()) = places[next];
      add(group, *signatures_[places[next++]]);
      if (group.size() < (next < places.size() ? lane_count : kind.least)) continue;
      const Lanes::Mask valid = group.run(*lanes_);
      for (std::size_t i = 0; i < lane_count; ++i) {
        if (valid[i]) is_valid_[members.at(i)] = true;
      }
    }
  }

  /// Lanes do not check that a point is on its curve.
  void add(LaneGroup& group, const AdmittedSignature& admitted) const {
    if (backend_->check_key(admitted.key) != Outcome::valid) return;
    const Hash hash = admitted.scheme.hash;
    group.add(admitted.key.value, admitted.signature, hash, backend_->digest(hash, {admitted.message}, 1));
  }

  /// Two threads may both make the trial, and a failure in either lasts.
  bool is_trusted(std::size_t kind) const {
    std::atomic<Lanes::Trial>& trial = lanes_->trials_.at(kind);
    if (Lanes::Trial pending = Lanes::Trial::pending; trial == pending) {
      if (passes_trial(kind)) {
        trial.compare_exchange_strong(pending, Lanes::Trial::passed);
      } else {
        trial = Lanes::Trial::failed;
      }
    }
    return trial == Lanes::Trial::passed;
  }

  /// Each lane gets a known signature with its own digest, and with another.
  DERKIT_COLD bool passes_trial(std::size_t kind) const {
    const known::Signed& sample = known::signatures.at(kind);
    Buffer other = der::to_buffer(known::digest);
    other.back() ^= 1;
    LaneGroup group(lane_kinds.at(kind));
    for (const Lanes::Mask good : {Lanes::Mask(0x55), Lanes::Mask(0xAA)}) {
      for (std::size_t i = 0; i < lane_count; ++i)
        group.add(sample.key, sample.signature, Hash::sha256, good[i] ? known::digest : Bytes(other));
      if (group.run(*lanes_) != good) return false;
    }
    return true;
  }

  const BackendRef* backend_;
  const Lanes* lanes_;
  std::span<const AdmittedSignature* const> signatures_;
  std::vector<bool> is_valid_;
};

}  // namespace derkit::crypto::detail
