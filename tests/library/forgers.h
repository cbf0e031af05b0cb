#pragma once

#include <openssl/evp.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#include "tests/library/enrolment.h"
#include "tests/library/stand_in_lanes.h"

// Signatures that no honest signer makes.
namespace derkit::test::batches {

/// Signs in any way, in the name of any key.
struct Forger {
  pkix::SubjectPublicKeyInfo public_key() const { return claimed; }
  pkix::AlgorithmIdentifier signature_algorithm() const { return like->signature_algorithm(); }
  pkix::Result<der::Buffer> sign(der::Bytes message) const { return forge(message); }

  const Key* like;
  std::function<Data(der::Bytes)> forge;
  pkix::SubjectPublicKeyInfo claimed = like->public_key();
};

inline Data pair_of(const Data& r, const Data& s) {
  const auto integer = [](const Data& magnitude) {
    return tlv(0x02, magnitude.empty() || magnitude[0] >= 0x80 ? concat({{0}, magnitude}) : magnitude);
  };
  return tlv(0x30, concat({integer(r), integer(s)}));
}

inline Data digest_of(der::Bytes message, Hash hash = Hash::sha256) {
  return der::to_buffer(EitherBackend().digest(hash, {message}, 1));
}

/// RSA's private operation, without any padding.
inline Data root_of(const Key& key, const Data& block) {
  const std::uint8_t* at = key.pkcs8().data();
  const std::shared_ptr<EVP_PKEY> imported(d2i_AutoPrivateKey(nullptr, &at, static_cast<long>(key.pkcs8().size())),
                                           EVP_PKEY_free);
  const std::shared_ptr<EVP_PKEY_CTX> context(EVP_PKEY_CTX_new(imported.get(), nullptr), EVP_PKEY_CTX_free);
  Data root(block.size());
  std::size_t size = root.size();
  EXPECT_TRUE(EVP_PKEY_sign_init(context.get()) == 1 &&
              EVP_PKEY_CTX_set_rsa_padding(context.get(), RSA_NO_PADDING) == 1 &&
              EVP_PKEY_sign(context.get(), root.data(), &size, block.data(), block.size()) == 1);
  return root;
}

/// The point (3, 4) is on the curve with b = -2, where it has order 3. The formulas do not use b, so the point drops
/// out of every third check, and anyone can sign for it as if the private key were 0.
struct OffCurve {
  /// A signature that these lanes accept.
  Data sign(const Data& digest, const crypto::Lanes& lanes) const {
    CurveMath math(curve);
    for (BIGNUM* const nonce = math.of(hex("02")); BN_num_bits(nonce) <= 10; BN_add_word(nonce, 1)) {
      const BIGNUM* const r = math.x_of(nonce);
      const BIGNUM* const s = math.quotient(math.of(digest), nonce);
      if (lanes.verify(curve, {{{x, y, BigNumbers::bytes_of(r, size), BigNumbers::bytes_of(s, size), digest}}})[0])
        return pair_of(BigNumbers::bytes_of(r), BigNumbers::bytes_of(s));
    }
    throw std::runtime_error("the lanes have accepted no signature for the point");
  }

  pkix::Curve curve;
  std::size_t size = pkix::info(curve).size();
  Data x = concat({Data(size - 1), {3}});
  Data y = concat({Data(size - 1), {4}});
};

}  // namespace derkit::test::batches
