#pragma once

#include <algorithm>
#include <bit>
#include <limits>

#include "crypto/backend.h"

// Implicit rejection for RSAES-PKCS1-v1_5, on top of a library's raw RSA operation and HMAC. Invalid padding yields a
// synthetic plaintext that depends only on the private key and the ciphertext. It is the one that OpenSSL 3.2 derives:
// if two servers with one key disagreed on it, comparing them would show which ciphertexts have valid padding.
//
// No branch or memory address here depends on the decrypted block; tests/host/constant_time_test.cc checks that.
namespace derkit::crypto::detail {

/// All ones for true, zero for false.
using SecretMask = std::size_t;

/// Hides a value from the optimizer, which could otherwise turn arithmetic on a mask back into a branch.
inline std::size_t apply_value_barrier(std::size_t value) {
  __asm__("" : "+r"(value));
  return value;
}

/// `left` and `right` are at most SIZE_MAX / 2.
inline SecretMask mask_if_less(std::size_t left, std::size_t right) {
  const std::size_t difference = apply_value_barrier(left - right);
  return apply_value_barrier(0 - (difference >> (std::numeric_limits<std::size_t>::digits - 1)));
}

inline SecretMask mask_if_equal(std::size_t left, std::size_t right) { return mask_if_less(left ^ right, 1); }

inline std::size_t select_value(SecretMask mask, std::size_t if_set, std::size_t if_clear) {
  return (mask & if_set) | (~mask & if_clear);
}

/// Returns a copy of one of two strings of equal size.
inline Secret select_bytes(SecretMask mask, Bytes if_set, Bytes if_clear) {
  Secret selected(if_set.size());
  for (std::size_t i = 0; i < selected.size(); ++i)
    selected[i] = static_cast<std::uint8_t>(select_value(mask, if_set[i], if_clear[i]));
  return selected;
}

/// `Symmetric` has a backend's static `digest` and `hmac`.
template <class Symmetric>
class ImplicitRejection {
 public:
  /// 00 02, eight non-zero bytes, and 00.
  static constexpr std::size_t min_padding_size = 11;

  /// Whether a plaintext of `padding.plaintext_size` bytes fits. It depends on public values only.
  static bool fits_modulus(const pkix::PrivateNumbers& key, const RsaPadding& padding) {
    const std::size_t modulus_size = key.public_key.value.size();
    return modulus_size >= min_padding_size && padding.plaintext_size <= modulus_size - min_padding_size;
  }

  /// `fits_modulus` must hold, and `ciphertext` is as long as the modulus.
  ImplicitRejection(const pkix::PrivateNumbers& key, Bytes ciphertext) {
    const std::size_t modulus_size = key.public_key.value.size();
    Secret exponent(modulus_size - std::min(modulus_size, key.secret.size()));
    pkix::detail::append(exponent, key.secret);
    const Secret derivation_key =
        Symmetric::hmac(Hash::sha256, Symmetric::digest(Hash::sha256, {exponent}, 1), ciphertext);
    synthetic_block_ = expand_key(derivation_key, "message", modulus_size);

    // The last of 128 candidates that is a possible plaintext size.
    const Secret candidates = expand_key(derivation_key, "length", 256);
    const std::size_t size_bound = modulus_size - min_padding_size + 1;
    for (std::size_t i = 0; i < candidates.size(); i += 2) {
      const std::size_t size =
          (std::size_t{candidates[i]} << 8 | candidates[i + 1]) & (std::bit_ceil(size_bound + 1) - 1);
      synthetic_size_ = select_value(mask_if_less(size, size_bound), size, synthetic_size_);
    }
  }

  /// Returns the plaintext in `block`, the raw RSA output, or the synthetic one. If `expected_size` is not 0, a
  /// plaintext of another size counts as invalid, and the result always has that size. Otherwise the result's size is
  /// revealed, which does not show whether it is the synthetic one.
  Secret remove_padding(Bytes block, std::size_t expected_size) const {
    SecretMask is_valid = mask_if_equal(block[0], 0) & mask_if_equal(block[1], 2);
    SecretMask has_separator = 0;
    std::size_t separator_index = 0;
    for (std::size_t i = 2; i < block.size(); ++i) {
      const SecretMask is_zero = mask_if_equal(block[i], 0);
      separator_index = select_value(is_zero & ~has_separator, i, separator_index);
      has_separator |= is_zero;
    }
    is_valid &= ~mask_if_less(separator_index, min_padding_size - 1);
    const std::size_t size = block.size() - 1 - separator_index;
    if (expected_size != 0)
      return select_sized(is_valid & mask_if_equal(size, expected_size), block.last(expected_size));
    const Secret selected = select_bytes(is_valid, block, synthetic_block_);
    return pkix::to_secret(Bytes(selected).last(select_value(is_valid, size, synthetic_size_)));
  }

  /// Returns `plaintext` if `is_valid` is set, and otherwise synthetic bytes of the same size.
  Secret select_sized(SecretMask is_valid, Bytes plaintext) const {
    return select_bytes(is_valid, plaintext, Bytes(synthetic_block_).last(plaintext.size()));
  }

 private:
  /// HMAC-SHA256 in counter mode, over the 16-bit counter, `label`, and the 16-bit output size in bits.
  static Secret expand_key(Bytes key, std::string_view label, std::size_t size) {
    Buffer input(label.size() + 4);
    const auto write_uint16 = [&input](std::size_t offset, std::size_t value) {
      input[offset] = static_cast<std::uint8_t>(value >> 8);
      input[offset + 1] = static_cast<std::uint8_t>(value);
    };
    std::ranges::copy(der::as_bytes(label), input.begin() + 2);
    write_uint16(input.size() - 2, 8 * size);
    Secret output;
    for (std::size_t counter = 0; output.size() < size; ++counter) {
      write_uint16(0, counter);
      pkix::detail::append(output, Symmetric::hmac(Hash::sha256, key, input));
    }
    output.resize(size);
    return output;
  }

  /// The synthetic plaintext is the last `synthetic_size_` bytes of this.
  Secret synthetic_block_;
  std::size_t synthetic_size_ = 0;
};

}  // namespace derkit::crypto::detail
